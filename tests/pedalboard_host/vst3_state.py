"""Reads and writes Modalith's JSON state inside a pedalboard plugin's `raw_state`."""

import json
import struct
from typing import Any
from xml.etree import ElementTree

# JUCE's own base64: the byte count, a dot, then six bits a digit, lowest bits first.
DIGITS = ".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"
VALUES = {digit: value for value, digit in enumerate(DIGITS)}


def _decode(text: str) -> bytes:
    size, digits = text.split(".", 1)
    data = bytearray()
    for start in range(0, len(digits), 4):
        word = sum(VALUES[digit] << 6 * at for at, digit in enumerate(digits[start : start + 4]))
        data += word.to_bytes(3, "little")
    return bytes(data[: int(size)])


def _encode(data: bytes) -> str:
    words = (int.from_bytes(data[start : start + 3], "little") for start in range(0, len(data), 3))
    digits = "".join(DIGITS[word >> shift & 63] for word in words for shift in (0, 6, 12, 18))
    return f"{len(data)}.{digits[: (8 * len(data) + 5) // 6]}"


def get_state(plugin: Any) -> dict[str, Any]:
    """The whole state: `params` and `fields`."""
    root = ElementTree.fromstring(plugin.raw_state[8:].rstrip(b"\0"))
    state: dict[str, Any] = json.loads(_decode(root.findtext("IComponent", "")))
    return state


def set_state(plugin: Any, state: dict[str, Any]) -> None:
    root = ElementTree.Element("VST3PluginState")
    ElementTree.SubElement(root, "IComponent").text = _encode(json.dumps(state).encode())
    xml = ElementTree.tostring(root)
    plugin.raw_state = b"VC2!" + struct.pack("<I", len(xml)) + xml + b"\0"


def set_responses(plugin: Any, responses: dict[str, Any]) -> None:
    """Changes the responses, and leaves the parameters as they are."""
    set_state(plugin, {"params": {}, "fields": {"responses": json.dumps(responses)}})


def get_status(plugin: Any) -> dict[str, Any]:
    status: dict[str, Any] = json.loads(get_state(plugin)["fields"]["status"])
    return status
