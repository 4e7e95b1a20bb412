"""Reading a typed answer."""

import re
from collections.abc import Iterable, Mapping, Sequence

from rapidfuzz.distance import OSA

from flows.language import Language
from flows.text.words import phrase, trimmed

Spellings = Mapping[str, Sequence[str]]
"""The ways of typing each answer, by its value."""

_DOUBT = re.compile(r"[?¿؟？<>≠~]|!=")


def read_answer(text: str, spellings: Spellings, language: Language | None = None) -> str | None:
    """The one answer that `text` can be, or None.

    The whole message must be the answer. So a negation, a second answer or a comment leaves no
    match, without any list of them.
    """
    exact = [value for value, forms in spellings.items() if text.strip() in forms]
    if len(exact) == 1:
        return exact[0]
    core = trimmed(text, language.before_answers, language.after_answers) if language else ""
    readings = {phrase(text).replace(" ", ""), core.replace(" ", "")}
    matches = {
        value
        for value, forms in spellings.items()
        for form in forms
        if not _DOUBT.search(text) or _DOUBT.search(form)
        if any(_is_close(typed, phrase(form).replace(" ", "")) for typed in readings)
    }
    return matches.pop() if len(matches) == 1 else None


def _is_close(typed: str, known: str) -> bool:
    if typed == known or any(not character.isalpha() for character in typed):
        return typed == known and bool(typed)
    slips = 2 if len(known) >= 14 else 1 if len(known) >= 6 else 0
    # A wrong start is where meaning flips ("no…", "un…"), and is a rare slip of the thumb.
    return typed[:1] == known[:1] and OSA.distance(typed, known, score_cutoff=slips) <= slips


def affirms(text: str, affirming: Iterable[str]) -> bool:
    """Whether an unclear reply to a risk question still says that it has happened."""
    typed = f" {phrase(text)} "
    return any(f" {phrase(word)} " in typed for word in affirming)
