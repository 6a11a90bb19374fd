"""A real drag, from a GTK window onto the VST3's editor in DawDreamer. `cargo xtask hosts --editor` runs it."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pedalboard.io import AudioFile
from test_reverb import CLAP, SAME_DB, decaying_noise, null_db, write_wav

HERE = Path(__file__).parent
# GTK's bindings belong to the system's Python.
SYSTEM_PYTHON = "/usr/bin/python3"
# Only stops a test that would hang.
PATIENCE_S = 300


@contextmanager
def running(*command: str | Path) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.kill()


def xdotool(*words: str | int) -> str:
    return subprocess.check_output(["xdotool", *map(str, words)], text=True, timeout=PATIENCE_S)


def window(name: str) -> str:
    return xdotool("search", "--sync", "--onlyvisible", "--name", name).split()[0]


def drag(source: str, target: str) -> None:
    # The editor claims its window's drops in its first moments.
    time.sleep(2)
    xdotool("mousemove", "--window", source, 60, 40, "sleep", 0.3, "mousedown", 1, "sleep", 0.3)
    for name, x, y in [(source, 40, 30), (source, 10, 10), (target, 600, 400), (target, 500, 320), (target, 400, 300)]:
        xdotool("mousemove", "--window", name, x, y, "sleep", 0.3)
    xdotool("mouseup", 1, "sleep", 2)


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
