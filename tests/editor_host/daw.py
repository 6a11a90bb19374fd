"""Plays a sound through the VST3 in DawDreamer, opens its editor, and plays the sound again once that is closed."""

import ctypes
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import dawdreamer
import numpy as np
from vst3_state import get_status

RATE_HZ = 48_000
folder = Path(sys.argv[1])
dry = np.load(folder / "dry.npy")
engine = dawdreamer.RenderEngine(RATE_HZ, 256)
reverb = engine.make_plugin_processor("reverb", str(Path(os.environ["MODALITH_GUARDED"]) / "Modalith.vst3"))
engine.load_graph([(engine.make_playback_processor("dry", dry), []), (reverb, ["dry"])])
index = {parameter["name"]: parameter["index"] for parameter in reverb.get_parameters_description()}
reverb.set_parameter(index["Mix"], 1.0)


def render() -> np.ndarray:
    engine.render(dry.shape[1] / RATE_HZ)
    return engine.get_audio()


def is_fitting() -> bool:
    """DawDreamer saves a state as pedalboard does."""
    reverb.save_state(str(folder / "state"))
    return get_status(SimpleNamespace(raw_state=(folder / "state").read_bytes()))["busy"]


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
def on_x_error(_display: int, event: int) -> int:
    """On closing, DawDreamer may ask about a frame that the window manager has destroyed. Any other error is fatal."""
    bad_window_in_query_tree = bytes([3, 15])
    # The error's code and the request's follow four words of an XErrorEvent.
    codes = ctypes.string_at(event + 4 * ctypes.sizeof(ctypes.c_void_p), 2)
    if codes != bad_window_in_query_tree:
        print(f"X error {codes[0]} in request {codes[1]}", file=sys.stderr)
        os._exit(1)
    return 0


ctypes.CDLL("libX11.so.6").XSetErrorHandler(on_x_error)
before = render()
reverb.open_editor()
revision = reverb.get_parameter(index["Revision"])
while is_fitting():
    time.sleep(0.1)
# The first render carries the new room to the audio thread, and the second starts from silence in it.
render()
np.savez(folder / "heard.npz", before=before, after=render(), revision=revision)
