"""Programs, windows and the pointer, on the X server of a test."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).parent
# GTK's bindings belong to the system's Python.
SYSTEM_PYTHON = "/usr/bin/python3"
# Only stops a test that would hang.
PATIENCE_S = 120


@contextmanager
def running(*command: str | Path, env: dict[str, str] | None = None) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, env=env) as process:
        try:
            yield process
        finally:
            process.kill()


def xdotool(*words: str | int) -> str:
    return subprocess.check_output(["xdotool", *map(str, words)], text=True, timeout=PATIENCE_S)


def window(name: str) -> str:
    search = ("search", "--sync", "--onlyvisible", "--name", name)
    for _ in range(4):
        try:
            return xdotool(*search).split()[0]
        except subprocess.CalledProcessError:
            # xdotool fails if any window closes while it walks the tree.
            time.sleep(0.2)
    return xdotool(*search).split()[0]


def drag(source: str, target: str) -> None:
    # The editor claims its window's drops in its first moments.
    time.sleep(2)
    xdotool("mousemove", "--window", source, 60, 40, "sleep", 0.3, "mousedown", 1, "sleep", 0.3)
    for name, x, y in [(source, 40, 30), (source, 10, 10), (target, 600, 400), (target, 500, 320), (target, 400, 300)]:
        xdotool("mousemove", "--window", name, x, y, "sleep", 0.3)
    xdotool("mouseup", 1, "sleep", 2)


def wait_until(what: str, is_met: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not is_met():
        assert time.monotonic() < deadline, f"waited in vain until {what}"
        time.sleep(0.1)
