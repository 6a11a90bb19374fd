#!/usr/bin/env python3
"""modes.py MODALITH [FIT FLAG...]: are the fitted modes the real ones, where they can be told apart?

Three bodies with known modes ring over noise 80 dB down. A true mode is *clear* if it is within 40 dB of the
strongest and no other lies within a quarter of their two half-power bandwidths. It is *found* if a fitted mode lies
within a tenth of its bandwidth, with a decay time within 10%. SEED in the environment gives other bodies.
"""

import os
import sys

import numpy as np
import soundfile
from common import ANY, RATE, TMP, Figures, fit, modalith, verdict

rng = np.random.default_rng(int(os.environ.get("SEED", "0")))


def room() -> tuple[np.ndarray, np.ndarray]:
    orders = np.indices((30, 30, 30)).reshape(3, -1).T[1:]
    hz = 171.5 * np.linalg.norm(orders / (np.array([5.3, 4.1, 2.7]) * rng.uniform(0.9, 1.1, 3)), axis=1)
    hz = hz[hz < 500]
    return hz, 1.6 * (hz / 100) ** -0.3 * rng.lognormal(0, 0.25, len(hz))


def plate() -> tuple[np.ndarray, np.ndarray]:
    m, n = np.indices((60, 60)).reshape(2, -1) + 1
    hz = 9 * ((m / rng.uniform(1.3, 1.5)) ** 2 + (n / rng.uniform(0.8, 0.95)) ** 2)
    hz = hz[(hz > 30) & (hz < 8000)]
    return hz, 5 / (1 + hz / 2000) * rng.lognormal(0, 0.15, len(hz))


def bell() -> tuple[np.ndarray, np.ndarray]:
    hz = 210 * np.arange(1, 31) ** 1.08 * rng.uniform(0.93, 1.07, 30)
    hz = np.concatenate([hz, hz + rng.uniform(0.6, 4, 30)])
    return hz, 9 * (hz / 210) ** -0.6 * rng.lognormal(0, 0.3, 60)


figures: Figures = {}
for body in (room, plate, bell):
    hz, t60_s = body()
    gains, damping, time_s = rng.standard_normal(len(hz)), 6.908 / t60_s, np.arange(6 * RATE) / RATE
    x = sum(g * np.exp(-d * time_s) * np.sin(2 * np.pi * f * time_s) for g, d, f in zip(gains, damping, hz))
    x = 0.5 * x / np.abs(x).max()
    x += 1e-4 * x[: RATE // 10].std() * rng.standard_normal(len(x))
    soundfile.write(TMP / "body.wav", x, RATE, "FLOAT")
    table = modalith("modes", fit(TMP / "body.wav", *sys.argv[2:])).splitlines()[1:]
    got_hz, got_t60_s = np.array([row.split(",")[:2] for row in table], dtype=float).T

    width_hz = damping / np.pi
    crowded = (np.abs(hz[:, None] - hz) < (width_hz[:, None] + width_hz) / 4).sum(axis=1) > 1
    clear = np.flatnonzero(~crowded & (np.abs(gains) > 0.01 * np.abs(gains).max()))
    found = [
        np.any((abs(got_hz - hz[at]) < 0.1 * width_hz[at]) & (abs(got_t60_s / t60_s[at] - 1) < 0.1)) for at in clear
    ]
    print(f"{body.__name__}: {len(hz)} true modes, {len(clear)} clear; {len(got_hz)} fitted")
    figures[f"{body.__name__}, % found"] = (100 * np.mean(found), 70 if body is room else 95, ANY)
    figures[f"{body.__name__}, fitted over true"] = (len(got_hz) / len(hz), -ANY, 2)
verdict(figures)
