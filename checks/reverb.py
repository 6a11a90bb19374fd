#!/usr/bin/env python3
"""reverb.py MODALITH FILE_OR_FOLDER...: does a fitted response stay itself, at rest and when the controls move?"""

import sys
from pathlib import Path
from typing import Any

import judge
import numpy as np
from common import ANY, db, fit, impulse, verdict

rows: list[list[Any]] = []
named = [Path(name) for name in sys.argv[2:]] or sys.exit(__doc__)
for path in (path for name in named for path in (sorted(name.iterdir()) if name.is_dir() else [name])):
    (recording, rate), model = judge.read(str(path)), fit(path)
    rest = impulse(model)
    still = judge.score_ir(recording, rest, rate)
    tail = judge.onset(recording) + int(rate * min(0.05, (still["t60_s"] or 0) / 20))
    longer = {ratio: impulse(model, decay=ratio) for ratio in (0.25, 0.5, 2, 4)}
    scores = [judge.score_edit(recording, x, rate, ratio) for ratio, x in longer.items()]
    edits: list[list[Any]] = [list(edit.values()) for edit in scores if edit["swell_db"] is not None]
    if not edits:
        continue

    # True modes give a tail whose energy goes with the decay time, and which detuning hardly changes.
    moved = [(x, ratio) for ratio, x in longer.items()] + [(impulse(model, decay=10), 10)]
    moved += [(impulse(model, **{name: value}), 1) for name, value in (("mod_depth", 20), ("size", 5), ("size", -5))]
    level = max(abs(db((x[tail:] ** 2).sum() / (rest[tail:] ** 2).sum() / ratio)) for x, ratio in moved)
    rows.append([still["tail_null_db"], np.mean(edits, axis=0)[0], *np.max(edits, axis=0)[1:], level])
    print(
        "{:36} null {:5.1f}  stretch {:4.1f}, worst {:4.1f}  swell {:4.1f}  level {:4.1f}".format(path.name, *rows[-1])
    )

median, worst = np.median(rows, axis=0), np.max(rows, axis=0)
verdict(
    {
        "median tail null": (median[0], -ANY, -40),
        "worst tail null": (worst[0], -ANY, -30),
        "median stretch": (median[1], -ANY, 0.9),
        "worst file's stretch": (worst[1], -ANY, 2),
        "worst octave's stretch": (worst[2], -ANY, 5),
        "worst swell": (worst[3], -ANY, 9),
        "worst level error": (worst[4], -ANY, 4),
    }
)
