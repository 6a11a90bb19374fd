-- Plays `NOTES`, which the test appends, at fixed frames. Ardour imports no MIDI file without its window.
ardour { type = "dsp", name = "Test notes", category = "Utility", license = "MIT", author = "Modalith", description = "" }

function dsp_ioconfig()
  return { { midi_in = 1, midi_out = 1, audio_in = 0, audio_out = 0 } }
end

function dsp_run(_, _, frames)
  if not Session:transport_rolling() then return end
  for _, note in ipairs(NOTES) do
    local at = note.frame - Session:transport_sample()
    if at >= 0 and at < frames then midiout[#midiout + 1] = { time = at + 1, data = note.data } end
  end
end
