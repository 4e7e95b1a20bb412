"""Text reduced to its words, so that case, accents, spacing and punctuation don't matter."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

# Letters that Unicode doesn't split into a base and an accent, and marks that join a word's parts.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i"}
    | dict.fromkeys("'’‘`´ʼ", "")
)


def words(text: str) -> list[str]:
    """The words of `text` in any script. An emoji counts as a word, since it can carry meaning."""
    kept = []
    for character in unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN)):
        category = unicodedata.category(character)
        if category == "So":
            kept.append(f" {character} ")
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
        "|".join(re.escape(phrase(known)) for known in sorted(phrases, key=len, reverse=True))
        for phrases in (before, after)
    )
    return re.compile(rf"^(?:(?:{first}) ){{1,4}}|(?: (?:{last})){{1,4}}$")


def is_small_talk(text: str, small_talk: Iterable[str]) -> bool:
    """Whether `text` holds nothing but phrases such as "ok" and "thanks"."""
    rest = f" {phrase(text)} "
    if len(rest) > 60 or (text and not rest.strip()):
        return False
    for known in sorted(map(phrase, small_talk), key=len, reverse=True):
        while f" {known} " in rest:
            rest = rest.replace(f" {known} ", " ")
    return not rest.strip()


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
