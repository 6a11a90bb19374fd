"""What happens to either VST3 in the life of a project."""

import ctypes
import gc
import json
import os
import platform
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from test_reverb import CLAP, PATIENCE_S, RATE_HZ, SAME_DB, decaying_noise, new_reverb, null_db, write_wav
from test_strings import new_strings
from vst3_state import get_state, get_status, set_state

# On whole frames at every rate used here.
NOTES = [(b"\x90\x2d\x64", 0.01), (b"\x90\x40\x46", 0.05), (b"\x80\x2d\x00", 0.2), (b"\x80\x40\x00", 0.3)]


@dataclass
class Kind:
    field: str
    key: str
    params: dict[str, Any]

    def new(self, path: Path | None = None) -> Any:
        plugin = new_reverb() if self.field == "responses" else new_strings()
        set_state(plugin, {"params": self.params, "fields": {}})
        if path:
            self.load(plugin, path)
        return plugin

    def load(self, plugin: Any, path: Path, wait: bool = True) -> None:
        files = {"version": 1, "wait": wait, self.key: {"path": str(path)}}
        set_state(plugin, {"params": {}, "fields": {self.field: json.dumps(files)}})


KINDS = [Kind("responses", "first", {"mix": {"f32": 1.0}}), Kind("parts", "sound", {"instrument": {"i32": 2}})]
pytestmark = pytest.mark.parametrize("kind", KINDS, ids=["reverb", "strings"])


def play(plugin: Any, rate_hz: int = RATE_HZ, block: int = 512, channels: int = 2) -> np.ndarray:
    """Half a second at 48 kHz. It never resets, for which pedalboard would make a new instance of an instrument."""
    if plugin.is_effect:
        return plugin(CLAP[:channels], rate_hz, buffer_size=block, reset=False)
    notes = [(message, time_s + 0.25 / rate_hz) for message, time_s in NOTES]
    return plugin(notes, duration=0.5, sample_rate=rate_hz, buffer_size=block, reset=False)


@pytest.fixture(scope="module")
def recording(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return write_wav(tmp_path_factory.mktemp("files") / "booth.wav", decaying_noise(0.2, 0.25, seed=3))


@pytest.fixture(scope="module")
def model(recording: Path) -> Path:
    path = recording.with_suffix(".modes")
    subprocess.run([os.environ["MODALITH_COMMAND"], "fit", recording, "-o", path], check=True)
    return path


def test_rate_block_size_and_layout_change_while_it_is_loaded(kind: Kind, model: Path) -> None:
    plugin = kind.new(model)
    for rate_hz, block, channels in [(96_000, 4096, 2), (32_000, 1, 1), (RATE_HZ, 37, 2)]:
        reference = play(kind.new(model), rate_hz, 512, channels)
        assert null_db(play(plugin, rate_hz, block, channels), reference) < SAME_DB


def test_a_state_is_restored_before_or_after_the_first_block(kind: Kind, model: Path) -> None:
    original, running = kind.new(model), kind.new()
    reference = play(original)
    silence = (0 * CLAP,) if running.is_effect else ([], 0.1)
    running(*silence, sample_rate=RATE_HZ, buffer_size=512, reset=False)
    assert null_db(play(kind.new()), reference) > -10
    for plugin in (kind.new(), running):
        plugin.raw_state = original.raw_state
        assert null_db(play(plugin), reference) < SAME_DB


def test_a_fit_that_is_saved_half_way_resumes(kind: Kind, recording: Path) -> None:
    original, reopened = kind.new(), kind.new()
    kind.load(original, recording, wait=False)
    half_way = get_state(original)
    assert json.loads(half_way["fields"]["status"])["busy"]
    del original
    gc.collect()
    set_state(reopened, half_way)
    deadline = time.monotonic() + PATIENCE_S
    while get_status(reopened)["busy"]:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert null_db(play(reopened), play(kind.new(recording))) < SAME_DB


def test_a_newer_or_damaged_state_is_reported_and_kept(kind: Kind, model: Path) -> None:
    plugin = kind.new(model)
    reference, whole = play(kind.new(model)), get_state(plugin)["fields"][kind.field]
    for text, cause in [('{"version": 99}', "newer Modalith"), (whole[:500], "damaged")]:
        set_state(plugin, {"params": {}, "fields": {kind.field: text}})
        assert cause in get_status(plugin)["errors"][0]
        assert get_state(plugin)["fields"][kind.field] == text
    assert null_db(play(plugin), reference) < SAME_DB


def test_sixteen_instances_are_removed_in_the_middle_of_their_fits(kind: Kind, model: Path, tmp_path: Path) -> None:
    slow = write_wav(tmp_path / "slow.wav", decaying_noise(4, 4, seed=4))
    kept, plugins = kind.new(model), [kind.new() for _ in range(16)]
    reference = play(kind.new(model))
    for index in range(16):
        kind.load(plugins[index], slow, wait=False)
    assert get_status(plugins[15])["busy"]
    plugins.clear()
    gc.collect()  # A plugin and its parameters hold each other.
    assert null_db(play(kept), reference) < SAME_DB


def heap_bytes() -> int:
    class Mallinfo2(ctypes.Structure):
        _fields_ = (("counts", ctypes.c_size_t * 10),)

    gc.collect()
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Mallinfo2
    counts = mallinfo2().counts
    return counts[4] + counts[7]  # Mapped, and in use.


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="asks glibc for the size of the heap")
def test_memory_does_not_grow(kind: Kind, model: Path) -> None:
    plugin, minutes = kind.new(model), int(os.environ["MODALITH_MINUTES"])

    def heap_after(seconds: int) -> int:
        for _ in range(2 * seconds):
            assert 1e-4 < np.max(np.abs(play(plugin))) <= 4
        return heap_bytes()

    before, after = heap_after(10), heap_after(60 * minutes)
    print(f"{before} bytes, and {after} after {minutes} minutes")
    assert after < before + 65_536
