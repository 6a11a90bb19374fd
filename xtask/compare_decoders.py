"""Compare Modalith's decoder with libsndfile: compare_decoders.py TO_WAV FILE..."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

# These are decoded in floating point, so two right decoders differ by rounding. All others must be equal.
TOLERANCES = {"VORBIS": 1e-5, "MPEG_LAYER_III": 1e-5}


def find_fault(to_wav: str, path: str, scratch: Path) -> str | None:
    converted = subprocess.run([to_wav, path, scratch], capture_output=True, text=True, check=False)
    if converted.returncode != 0:
        return converted.stderr.strip()
    got, got_hz = soundfile.read(scratch, dtype="float32", always_2d=True)
    try:
        want, want_hz = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        return f"{path}: libsndfile cannot read it: {error}"
    if (got.shape, got_hz) != (want.shape, want_hz):
        return f"{path}: {got.shape} at {got_hz} Hz, not {want.shape} at {want_hz} Hz"
    largest = float(np.abs(got - want).max())
    if largest > TOLERANCES.get(soundfile.info(path).subtype, 0.0):
        return f"{path}: samples differ by up to {largest:.3g}"
    return None


def main(to_wav: str, *paths: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        faults = [fault for path in paths if (fault := find_fault(to_wav, path, Path(folder) / "decoded.wav"))]
    print(*faults, f"decoder: {len(paths) - len(faults)} passed, {len(faults)} failed", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
