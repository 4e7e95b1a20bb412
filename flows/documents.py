"""TOML files that people edit: instruments, languages and settings."""

import codecs
import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

import tomli
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from flows.errors import ScreenerError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PASTED = {
    **dict.fromkeys("\u00a0\u202f\u2007", "a no-break space"),
    **dict.fromkeys("\u2002\u2003\u2009\u3000", "an unusual space"),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", "an invisible character"),
    **dict.fromkeys("“”„‘’«»″", "a curly quote"),
    **dict.fromkeys("–—−‑", "a dash for a minus sign"),
}


class Section(BaseModel):
    """A part of a document. It never changes, and a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


S = TypeVar("S", bound=Section)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares, if there is one."""
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def read_document(path: Path, shape: type[S], **given: object) -> S:
    """Read `path` as a `shape`, or refuse it with the file, the place and the cause."""
    return validated(shape, read_toml(path) | given, str(path))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        text = content.decode(marked_encoding(content) or "utf-8")
        return tomli.loads("\n".join(text.splitlines()))
    except OSError as error:
        raise ScreenerError(f"{path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise ScreenerError(f"{path}: line {line} is not UTF-8. Save the file as UTF-8.") from None
    except tomli.TOMLDecodeError as error:
        raise ScreenerError(f"{path}: not valid TOML: {error}.{_pasted(text, error)}") from None


def _pasted(text: str, error: tomli.TOMLDecodeError) -> str:
    """Name any character on the faulty line that a web page or a word processor put there."""
    lines, place = text.splitlines(), re.search(r"at line (\d+)", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    found = (_PASTED[character] for character in lines[number - 1] if character in _PASTED)
    causes = " and ".join(dict.fromkeys(found))
    return causes and f" Line {number} has {causes}, as pasted text often does. Type it again."


def validated(shape: type[S], table: dict[str, Any], source: str) -> S:
    try:
        return shape.model_validate(table)
    except ValidationError as error:
        # A list whose entries are all faulty is also reported as too short, which only confuses.
        faults = [fault for fault in error.errors() if fault["type"] != "too_short"]
        told = "; ".join(_describe(shape, fault) for fault in faults or error.errors())
        raise ScreenerError(f"{source}: {told}.") from None


def _describe(shape: type[Section], fault: ErrorDetails) -> str:
    place = "".join(f"[{at + 1}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(fault["loc"][-1]), set(_keys(shape)), n=1)
        cause = "unknown key" + (f" (did you mean {close[0]}?)" if close else "")
    elif fault["type"] == "missing":
        cause = "required, but missing"
    elif fault["type"] == "too_short":
        cause = f"needs at least {fault['ctx']['min_length']} in the list"
    else:
        cause = fault["msg"].removeprefix("Value error, ")
    return f"{place[1:]}: {cause}" if place else cause


def _keys(annotation: object) -> Iterator[str]:
    for inner in get_args(annotation):
        yield from _keys(inner)
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield name
            yield from _keys(field.annotation)
