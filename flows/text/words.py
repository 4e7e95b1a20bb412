"""Text reduced to its words, so that case, accents, spacing and punctuation don't matter."""

import re
import unicodedata
from collections.abc import Container
from functools import cache

# Letters that Unicode doesn't split into a base and an accent, and marks that join a word's parts.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i"}
    | dict.fromkeys("'’‘`´ʼ", "")
)
_MOST_WORDS = 16
_ASCII_WORD = re.compile(r"[a-z0-9]+")
_FROWN = re.compile(r"[:;]['-]?[(/]")


def words(text: str) -> list[str]:
    """The words of `text` in any script. An emoji counts as a word, since it can carry meaning."""
    if text.isascii():
        return _ASCII_WORD.findall(text.lower().replace("'", "").replace("`", "").replace("^", ""))
    kept = []
    for character in unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN)):
        category = unicodedata.category(character)
        if category == "So":
            kept.append(f" {character} ")
        elif category == "Nd":
            kept.append(str(unicodedata.decimal(character)))
        elif category[0] in "LN" or category == "Mc":
            kept.append(character)
        elif category not in ("Mn", "Cf", "Sk"):
            kept.append(" ")
    return "".join(kept).split()


def phrase(text: str) -> str:
    return " ".join(words(text))


def trimmed(text: str, before: tuple[str, ...], after: tuple[str, ...]) -> str:
    """The phrase in `text`, less any of `before` at its start and any of `after` at its end."""
    return _padding(before, after).sub("", phrase(text))


@cache
def _padding(before: tuple[str, ...], after: tuple[str, ...]) -> re.Pattern[str]:
    first, last = (
        "|".join(re.escape(phrase(known)) for known in sorted(padding, key=len, reverse=True))
        for padding in (before, after)
    )
    return re.compile(rf"^(?:(?:{first}) ){{1,4}}|(?: (?:{last})){{1,4}}$")


def split_into(text: str, known: Container[str]) -> list[str]:
    """The `known` phrases that make up the whole of `text`. Empty if anything is left over."""
    rest, found = words(text), []
    if len(rest) > _MOST_WORDS or _FROWN.search(text):
        return []
    while rest:
        starts = (" ".join(rest[:length]) for length in range(len(rest), 0, -1))
        if (longest := next((start for start in starts if start in known), None)) is None:
            return []
        found.append(longest)
        rest = rest[longest.count(" ") + 1 :]
    return found


@cache
def phrases(*lists: tuple[str, ...]) -> frozenset[str]:
    """The phrases in word lists. It is cached, so it is never given what somebody typed."""
    return frozenset(phrase(text) for texts in lists for text in texts)


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
