-- Makes a session in the folder arg[1], whose tracks each play notes through both plugins. There are arg[2] of them, or
-- one. With arg[3], each plugin's Decay is automated in that mode.
assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(create_session(arg[1], "song", 48000))
local tracks = Session:new_midi_track(
  ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1), ARDOUR.ChanCount(ARDOUR.DataType("audio"), 2), false, ARDOUR.PluginInfo(),
  nil, nil, tonumber(arg[2] or 1), "Strings", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false)
local chain = {
  { "Test notes", ARDOUR.PluginType.Lua },
  { "Modalith Strings", ARDOUR.PluginType.VST3 },
  { "Modalith Reverb", ARDOUR.PluginType.VST3 },
}

local function automate_decay(processor, mode)
  local plugin = processor:to_insert():plugin(0)
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == "Decay" then
      local parameter = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, index)
      return processor:to_automatable():automation_control(parameter, true):set_automation_state(ARDOUR.AutoState[mode])
    end
  end
end

for track in tracks:iter() do
  for place, link in ipairs(chain) do
    local plugin = ARDOUR.LuaAPI.new_plugin(Session, link[1], link[2], "")
    assert(not plugin:isnil(), link[1] .. " was not found")
    assert(track:add_processor_by_index(plugin, place - 1, nil, true) == 0)
    if arg[3] then automate_decay(plugin, arg[3]) end
  end
end
assert(Session:save_state("", false, false, false, false, false) == 0)
close_session()
