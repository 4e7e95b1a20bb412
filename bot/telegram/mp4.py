"""Reading a clip's size and length. Without them, Telegram may show it squashed into a square."""

import struct
from collections.abc import Iterator
from contextlib import suppress


def dimensions(clip: bytes) -> dict[str, int]:
    """Its `duration`, `width` and `height`, or as many of them as its header gives."""
    found = {}
    with suppress(struct.error, ZeroDivisionError, IndexError):
        for movie in _boxes(memoryview(clip), b"moov"):
            for header in _boxes(movie, b"mvhd"):
                scale, length = struct.unpack_from(">20xIQ" if header[0] else ">12xII", header)
                found["duration"] = max(round(length / scale), 1)
            for header in (h for track in _boxes(movie, b"trak") for h in _boxes(track, b"tkhd")):
                # The header ends with a matrix, whose first cell is 0 if the clip is on its side.
                is_upright, width, height = struct.unpack(">i32xH2xH2x", header[-44:])
                if width and height:
                    sides = (width, height) if is_upright else (height, width)
                    found["width"], found["height"] = sides
    return found


def _boxes(content: memoryview, wanted: bytes) -> Iterator[memoryview]:
    """What is inside each box of the wanted kind."""
    while content:
        (size, kind), start = struct.unpack_from(">I4s", content), 8
        if size == 1:
            (size,), start = struct.unpack_from(">Q", content, 8), 16
        end = max(size, start) if size else len(content)
        if kind == wanted:
            yield content[start:end]
        content = content[end:]
