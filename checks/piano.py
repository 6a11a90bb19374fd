#!/usr/bin/env python3
"""piano.py MODALITH: what a pianist would notice and `judge.py note` does not. Fetches Salamander layers with npm."""

import judge
import numpy as np
from common import (
    ANY,
    RATE,
    controller,
    db,
    from_onset,
    hz,
    level_db,
    load,
    note,
    notes,
    part,
    play,
    salamander,
    spectrum,
    verdict,
)
from scipy import signal

RECORDED, ALL = range(21, 109, 3), range(21, 109)


def click_db(x: np.ndarray) -> float:
    """The loudest millisecond above 9 kHz around the onset, over the note's first 250 ms."""
    x = np.pad(x[:RATE], ((480, 0), (0, 0)))
    at = judge.onset(x)
    high = signal.sosfilt(signal.butter(8, 9000, "high", fs=RATE, output="sos"), x, axis=0)
    return float(db(judge.smooth(judge.power(high[at - 480 : at + 960]), 48).max())) - level_db(x[at:], 0, 0.25)


def body_db(x: np.ndarray, key: int, start_s: float) -> float:
    """Half a second of what lies between 500 Hz and the first partial, over the note's start."""
    f, power = spectrum(part(x, start_s, start_s + 0.5))
    return float(db(power[(f > 500) & (f < 0.8 * hz(key))].sum())) - level_db(x, 0, 0.5)


def body_error_db(key: int, x: np.ndarray) -> float:
    real = from_onset(load(salamander(key, 10)))
    heard, noise = (10 ** (body_db(real, key, at) / 10) for at in (0.15, 0.8 * len(real) / RATE - 0.5))
    return abs(body_db(from_onset(x), key, 0.15) - float(db(heard - noise)))


def cents(key: int, x: np.ndarray) -> float:
    f, power = spectrum(part(x, 0, 1), "hann")
    near = (f > 0.94 * hz(key)) & (f < 1.08 * hz(key))
    return float(1200 * np.log2(np.average(f[near], weights=power[near] ** 2) / hz(key)))


def halo_db(key: int) -> float:
    """What the pedal adds between a held note's partials."""
    takes = [note(0.1, 1.5, key, 90), controller(0, 64, 127) + note(0.1, 1.5, key, 90)]
    (f, up), (_, down) = (spectrum(part(x, 0.4, 1.4), size=RATE) for x in play(takes, 1.6, "piano"))
    peaks = signal.find_peaks(up, distance=int(0.8 * hz(key)))[0]
    away = np.abs(f[:, None] - peaks[(peaks > 0.9 * hz(key)) & (peaks < 6000)]).min(axis=1) > 0.2 * hz(key)
    away &= (f > 60) & (f < 5000)
    return float(db(down[away].sum() / up[away].sum()))


def repeats_db(key: int) -> list[float]:
    """The last of 16 even repeats under the pedal against the first, at eight spacings within one period."""
    gaps = 0.125 + np.arange(8) / 8 / hz(key)
    takes = [controller(0, 64, 127) + [e for at in range(16) for e in note(at * gap, 0.06, key, 76)] for gap in gaps]
    sounds = play(takes, 2.4, "piano")
    return [level_db(x, 15 * gap + 0.01, 15 * gap + 0.11) - level_db(x, 0.01, 0.11) for gap, x in zip(gaps, sounds)]


clicks = [
    click_db(x) - click_db(load(salamander(key, layer)))
    for layer in (13, 16)
    for key, x in zip(RECORDED, notes(RECORDED, 8 * layer - 4, 0.4, "piano"))
]
hard = notes(ALL, 127, 0.15, "piano", hardness=1)
middling = notes(ALL, 76, 1.6, "piano")
fall = [level_db(x, 1, 1.5, 200) - level_db(x, 0, 0.3, 200) for x in middling]
mono = [level_db(x, 0, 1) - level_db(x.mean(axis=1, keepdims=True) * [1, 1], 0, 1) for x in middling]
top = [cents(key, x) for key, x in zip(ALL[-13:], middling[-13:])]
treble = range(90, 109, 3)
verdict(
    {
        "click over the recording's, median dB": (np.median(clicks), -6, 5),
        "click, worst dB": (max(clicks), -ANY, 18),
        "hardest blows that peak in their first ms": (
            sum(abs(x[:48]).max() > abs(x[48:]).max() for x in hard),
            -ANY,
            0,
        ),
        "hardest blow's peak": (max(abs(x).max() for x in hard), -ANY, 1),
        "top octave, most cents sharp": (max(top), -ANY, 50),
        "top octave, largest step in cents": (np.abs(np.diff(top)).max(), -ANY, 8),
        "largest step in the fall after 1 s, dB": (np.abs(np.diff(fall)).max(), -ANY, 6),
        "most lost in mono, dB": (max(mono), -ANY, 4),
        "treble soundboard error, median dB": (
            np.median([body_error_db(key, middling[key - 21]) for key in treble]),
            -ANY,
            3,
        ),
        "pedal halo, median dB": (np.median([halo_db(key) for key in (48, 60, 72, 84)]), 3, 20),
        "spread of even repeats, worst dB": (max(np.ptp(repeats_db(key)) for key in (36, 60, 72)), -ANY, 5),
    }
)
