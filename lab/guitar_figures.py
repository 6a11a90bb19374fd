#!/usr/bin/env python3
"""Score the factory guitars against the recordings that they were calibrated on.

    guitar_figures.py JUDGE.py [BODY.wav ...] [SONG.mid ...]

Decay times are read here from band-pass envelopes, with none of the calibration's code. Needs what the judge needs.
"""

import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
NOTES = ROOT / "target" / "guitar-notes"


def decay_times(judge: dict[str, Any], sound: np.ndarray, rate: int, pitch_hz: float, frames: int) -> np.ndarray:
    """T60 of ten partials, each from a line through its envelope until that is 30 dB down for good."""
    sound = judge["with_length"](sound[judge["onset"](sound) :], frames)
    times = []
    for hz in judge["partials_hz"](sound, rate, pitch_hz, 10):
        band = judge["band"](sound, rate, hz - 0.25 * pitch_hz, hz + 0.25 * pitch_hz)
        level = judge["db"](judge["smooth"](judge["power"](band), rate // 25))[rate // 20 : -rate // 25 : 100]
        end = max(int(np.flatnonzero(level > level.max() - 30)[-1]), 8)
        times.append(-60 / min(np.polyfit(np.arange(end) * 100 / rate, level[:end], 1)[0], -1e-3))
    return np.array(times)


def score(judge: dict[str, Any], guitar: str) -> None:
    errors, scores = [], []
    for path in NOTES.glob(f"{guitar}-*-recorded.wav"):
        key = int(path.name.split("-")[1])
        (recorded, rate), (played, _) = (
            judge["read"](p) for p in (path, path.with_name(path.name.replace("recorded", "played")))
        )
        frames = min(3 * rate, int(0.8 * len(recorded)))
        want, got = (decay_times(judge, x, rate, 440 * 2 ** ((key - 69) / 12), frames) for x in (recorded, played))
        errors += [100 * abs(ours / theirs - 1) for theirs, ours in zip(want, got, strict=False)]
        scores.append(judge["score_note"](recorded, played, rate, key))
    names = ("level_db_mean", "envelope_db_mean", "attack_db_mean")
    medians = ", ".join(f"{name} {np.median([row[name] for row in scores]):.1f}" for name in names)
    print(f"{guitar}, medians over {len(scores)} notes: decay time {np.median(errors):.1f}%, {medians}")


def main(arguments: list[str]) -> None:
    if not arguments:
        sys.exit(__doc__)
    lab = ["cargo", "xtask", "guitar-figures"]
    subprocess.run([*lab, NOTES, *(Path(name).resolve() for name in arguments[1:])], cwd=ROOT, check=True)
    judge = runpy.run_path(arguments[0])
    for guitar in ("nylon", "steel"):
        score(judge, guitar)


if __name__ == "__main__":
    main(sys.argv[1:])
