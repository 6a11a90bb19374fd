#!/usr/bin/env python3
"""instrument.py MODALITH FOLDER_OR_SFZ VELOCITY RECORDING...: is an instrument like the notes that it was built from?

Builds the instrument, plays each recording's key at the MIDI velocity, and prints medians of `judge.py note`. A
recording's key is the last note in its name, with middle C as C4. FOLDER_OR_SFZ may also be a file that is built.
"""

import re
import sys
from pathlib import Path

import judge
import numpy as np
from common import RATE, TMP, load, modalith, notes


def key_in_name(path: Path) -> int:
    found = re.findall(r"([A-G])([#b]?)(\d)", path.stem) or sys.exit(f"{path}: its name holds no note")
    letter, accidental, octave = found[-1]
    return 12 * (int(octave) + 1) + "C D EF G A B".index(letter) + {"#": 1, "b": -1, "": 0}[accidental]


if len(sys.argv) < 5:
    sys.exit(__doc__)
instrument, velocity, recordings = Path(sys.argv[2]), int(sys.argv[3]), [Path(name) for name in sys.argv[4:]]
keys = [key_in_name(path) for path in recordings]
if instrument.suffix not in (".piano", ".guitar"):
    modalith("instrument", instrument, "--kind", "struck", "-o", TMP / "built.piano")
    instrument = TMP / "built.piano"
played = notes(keys, velocity, 4.2, instrument)
scores = [judge.score_note(load(path), x, RATE, key) for path, x, key in zip(recordings, played, keys, strict=True)]
for name in ("level_db_mean", "envelope_db_mean", "attack_db_mean"):
    print(f"{name}: {np.median([value for score in scores if (value := score[name]) is not None]):.2f}")
