-- Makes a session in the folder arg[1], whose one track plays notes through both plugins.
assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(create_session(arg[1], "song", 48000))
local tracks = Session:new_midi_track(
  ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1), ARDOUR.ChanCount(ARDOUR.DataType("audio"), 2), false,
  ARDOUR.PluginInfo(), nil, nil, 1, "Strings", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false)
local chain = {
  { "Test notes", ARDOUR.PluginType.Lua },
  { "Modalith Strings", ARDOUR.PluginType.VST3 },
  { "Modalith Reverb", ARDOUR.PluginType.VST3 },
}
for place, link in ipairs(chain) do
  local plugin = ARDOUR.LuaAPI.new_plugin(Session, link[1], link[2], "")
  assert(not plugin:isnil(), link[1] .. " was not found")
  assert(tracks:front():add_processor_by_index(plugin, place - 1, nil, true) == 0)
end
assert(Session:save_state("", false, false, false, false, false) == 0)
close_session()
