"""Plays a sound through the VST3 in DawDreamer, opens its editor, and plays the sound again once that is closed."""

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


before = render()
reverb.open_editor()
revision = reverb.get_parameter(index["Revision"])
while is_fitting():
    time.sleep(0.1)
# The first render carries the new room to the audio thread, and the second starts from silence in it.
render()
np.savez(folder / "heard.npz", before=before, after=render(), revision=revision)
