"""The built VST3 bundle in pedalboard, with the allocation guard. `tests/src/lib.rs` lists the variables."""

import os
import shutil
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from pedalboard import load_plugin
from pedalboard.io import AudioFile
from vst3_state import get_status, set_responses

RATE_HZ = 48_000
# The plugin and the command run the same engine, so only rounding may differ.
SAME_DB = -100
# Only stops a test that would hang.
PATIENCE_S = 600


def decaying_noise(t60_s: float, length_s: float, seed: int) -> np.ndarray:
    time_s = np.arange(int(length_s * RATE_HZ)) / RATE_HZ
    noise = np.random.default_rng(seed).uniform(-0.5, 0.5, (2, time_s.size))
    return (noise * 1e-3 ** (time_s / t60_s)).astype(np.float32)


CLAP = decaying_noise(0.15, 0.5, seed=1)


def write_wav(path: Path, audio: np.ndarray) -> Path:
    with AudioFile(str(path), "w", RATE_HZ, len(audio), bit_depth=32) as file:
        file.write(audio)
    return path


def null_db(heard: np.ndarray, reference: np.ndarray) -> float:
    assert np.any(reference), "the reference is silent"
    return float(10 * np.log10(np.sum((heard - reference) ** 2.0) / np.sum(reference**2.0) + 1e-30))


def new_reverb(bundles: str = "MODALITH_GUARDED") -> Any:
    return load_plugin(str(Path(os.environ[bundles]) / "Modalith.vst3"), plugin_name="Modalith Reverb")


def wet_reverb(bundles: str = "MODALITH_GUARDED") -> Any:
    plugin = new_reverb(bundles)
    plugin.mix = 100
    # A VST3 parameter reaches the plugin, and so its state, with the next block.
    plugin(CLAP[:, :64], RATE_HZ)
    return plugin


def naming(path: Path, **more: bool) -> dict[str, Any]:
    return {"version": 1, "first": {"path": str(path)}, **more}


@pytest.fixture(scope="module")
def response(tmp_path_factory: pytest.TempPathFactory) -> Path:
    path = tmp_path_factory.mktemp("response") / "my hall é.wav"
    if recording := os.environ.get("MODALITH_RESPONSE"):
        return Path(shutil.copy(recording, path))
    return write_wav(path, decaying_noise(0.3, 0.4, seed=2))


@pytest.fixture(scope="module")
def reference(response: Path) -> np.ndarray:
    dry, wet = write_wav(response.with_name("dry.wav"), CLAP), response.with_name("wet.wav")
    command = [os.environ["MODALITH_COMMAND"], "render", dry, "-o", wet, "--ir", response, "--set", "mix=1"]
    subprocess.run(command, check=True)
    with AudioFile(str(wet)) as file:
        return file.read(CLAP.shape[1])


def test_it_is_an_effect_that_sounds_at_once_in_mono_and_stereo() -> None:
    plugin = wet_reverb("MODALITH_SHIPPED")
    assert plugin.is_effect and not plugin.is_instrument
    assert plugin.reported_latency_samples == 0
    for channels in (2, 1):
        late = np.s_[:, RATE_HZ // 5 :]
        assert np.std(plugin(CLAP[:channels], RATE_HZ)[late]) > 100 * np.std(CLAP[late])


def test_a_response_is_swapped_in_while_audio_runs(response: Path, reference: np.ndarray) -> None:
    plugin = wet_reverb()
    assert null_db(plugin(CLAP, RATE_HZ, buffer_size=256), reference) > -10
    set_responses(plugin, naming(response, wait=False))
    deadline, rounds = time.monotonic() + PATIENCE_S, 0
    busy = True
    while busy:
        assert time.monotonic() < deadline
        busy, rounds = get_status(plugin)["busy"], rounds + 1
        assert np.all(np.abs(plugin(CLAP[:, :4096], RATE_HZ, buffer_size=256, reset=False)) < 10)
        time.sleep(0.1)
    assert rounds > 1 and get_status(plugin)["errors"] == []
    null = null_db(plugin(CLAP, RATE_HZ, buffer_size=256), reference)
    print(f"null against the command {null:.1f} dB")
    assert null < SAME_DB


def test_a_script_can_wait_and_its_project_reopens_without_the_file(
    response: Path, reference: np.ndarray, tmp_path: Path
) -> None:
    copy = Path(shutil.copy(response, tmp_path))
    plugin = wet_reverb()
    set_responses(plugin, naming(copy, wait=True))
    assert null_db(plugin(CLAP, RATE_HZ), reference) < SAME_DB
    copy.unlink()
    reopened = new_reverb()
    reopened.raw_state = plugin.raw_state
    assert not get_status(reopened)["busy"]
    assert null_db(reopened(CLAP, RATE_HZ), reference) < SAME_DB


def test_a_bad_file_is_named_with_its_cause_and_the_sound_stays(tmp_path: Path) -> None:
    write_wav(tmp_path / "a.wav", np.zeros((1, 4800), np.float32))
    (tmp_path / "b.wav").write_bytes(write_wav(tmp_path / "whole.wav", CLAP).read_bytes()[:4000])
    (tmp_path / "c.wav").write_text("milk, eggs, flour\n" * 50)
    plugin = wet_reverb()
    before = plugin(CLAP, RATE_HZ)
    for name, cause in {"a.wav": "silent", "b.wav": "cut short", "c.wav": "audio", "d.wav": "no such file"}.items():
        set_responses(plugin, naming(tmp_path / name, wait=True))
        (error,) = get_status(plugin)["errors"]
        assert name in error and cause in error.lower()
        assert null_db(plugin(CLAP, RATE_HZ), before) < SAME_DB
