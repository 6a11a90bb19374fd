-- Opens the session in the folder arg[1], and saves it.
assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(load_session(arg[1], "song"))
assert(Session:save_state("", false, false, false, false, false) == 0)
close_session()
