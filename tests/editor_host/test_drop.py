"""A real drag, from a GTK window onto the VST3's editor in DawDreamer. `cargo xtask hosts --editor` runs it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from desktop import HERE, PATIENCE_S, SYSTEM_PYTHON, drag, running, window, xdotool
from pedalboard.io import AudioFile
from test_reverb import CLAP, SAME_DB, decaying_noise, null_db, write_wav


def test_a_dragged_file_changes_the_sound_and_marks_the_project(tmp_path: Path) -> None:
    response = tmp_path / "my hall é.wav"
    if recording := os.environ.get("MODALITH_RESPONSE"):
        shutil.copy(recording, response)
    else:
        write_wav(response, decaying_noise(0.3, 0.4, seed=2))
    np.save(tmp_path / "dry.npy", CLAP)
    with (
        running("openbox"),
        running(SYSTEM_PYTHON, HERE / "drag_source.py", response),
        running(sys.executable, HERE / "daw.py", tmp_path) as daw,
    ):
        editor = window("DawDreamer")
        drag(window("drag source"), editor)
        xdotool("windowactivate", "--sync", editor, "key", "alt+F4")
        assert daw.wait(PATIENCE_S) == 0

    dry, wet = write_wav(tmp_path / "dry.wav", CLAP), tmp_path / "wet.wav"
    command = [os.environ["MODALITH_COMMAND"], "render", dry, "-o", wet, "--ir", response, "--set", "mix=1"]
    subprocess.run(command, check=True)
    with AudioFile(str(wet)) as file:
        reference = file.read(CLAP.shape[1])
    heard = np.load(tmp_path / "heard.npz")
    before, after = null_db(heard["before"], reference), null_db(heard["after"], reference)
    print(f"null against the command: {before:.1f} dB before the drop, {after:.1f} dB after")
    assert before > -10 and after < SAME_DB
    assert heard["revision"] > 0, "the host was not told of the change"
