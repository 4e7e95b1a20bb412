"""Reading a typed answer, a near answer, a denial or a correction."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TypeVar

from rapidfuzz.distance import OSA

from flows.text.vocabulary import Vocabulary
from flows.text.words import phrase, phrases, split_into, trimmed, words

T = TypeVar("T")
Spellings = Mapping[str, Sequence[str]]
"""The ways of typing each answer, by its value."""

_NOT = re.compile("(?=(no|ne|nt|un|in|не|ни))")
_FINE = re.compile(r"ok\w{0,2}|oquei|vale|dac+(?:ord)?|accord|ок\w{0,2}|хорошо")
_DOUBT = re.compile(r"[?¿؟？<>≠~]|!=|[:;]['-]?[(/]|\($")
"""A question mark, a sign or a frown."""


def read_answer(text: str, spellings: Spellings, known: Vocabulary | None = None) -> str | None:
    """The one answer that `text` can be, or None.

    The whole message must be the answer. So a negation, a second answer or a comment leaves no
    match, without any list of them.
    """
    exact = [value for value, forms in spellings.items() if text.strip() in forms]
    if len(exact) == 1:
        return exact[0]
    readings, listed = _with_and_without_manners(text, known), known.senses if known else ()
    matches = {
        value
        for value, forms in spellings.items()
        for form in forms
        if not _DOUBT.search(text) or _DOUBT.search(form)
        if any(_is_close(typed, phrase(form), listed) for typed in readings)
    }
    return matches.pop() if len(matches) == 1 else None


def look_up(text: str, listed: Mapping[str, T], known: Vocabulary) -> T | None:
    """What `listed` has for the phrase that `text` is, allowing for polite words and a slip."""
    readings = _with_and_without_manners(text, known)
    return next((listed[x] for typed in readings for x in listed if _is_close(typed, x)), None)


def near_answers(text: str, spellings: Spellings, known: Vocabulary) -> list[str]:
    """The answers that `text` may mean, if it holds nothing but answers and hedges."""
    meanings: dict[str, set[str]] = {near: set() for near in known.senses}
    for value, forms in spellings.items():
        own = phrases(tuple(forms))
        senses = {sense for form in own for sense in known.senses.get(form, ())}
        for near in (*own, *(near for near, its in known.senses.items() if its & senses)):
            meanings.setdefault(near, set()).add(value)
    parts = split_into(text, meanings.keys() | known.padding)
    meant = {value for part in parts for value in meanings.get(part, ())}
    if not parts:
        typed = trimmed(text, tuple(known.padding), tuple(known.padding))
        meant = {v for v, forms in spellings.items() if any(_is_garbled(typed, f) for f in forms)}
    return [value for value in spellings if value in meant]


def is_denial(text: str, known: Vocabulary) -> bool:
    """Whether `text` is a plain no, with at most a polite word or two."""
    denials = phrases(known.no)
    parts = split_into(trimmed(text, (), known.after_answers), denials | phrases(known.thanks))
    return not denials.isdisjoint(parts) and not (
        _DOUBT.search(text) or may_say_not_fine(text, known)
    )


def corrected(text: str, known: Vocabulary) -> str | None:
    """What `text` puts in place of an earlier answer, if it is marked as a correction.

    It is empty for a message that only says that there was a mistake.
    """
    markers = phrases(known.before_corrections)
    if not phrases(known.mistakes).isdisjoint(split_into(text, markers | phrases(known.mistakes))):
        return ""
    rest = trimmed(text, (*known.before_corrections, *known.mistakes), known.before_corrections)
    is_marked = rest != phrase(text) or "*" in (text[:1], text[-1:])
    return rest if is_marked and rest else None


def is_plainly_marked(text: str, known: Vocabulary) -> bool:
    """Whether a correction has a star or words such as "I meant", and not only "sorry"."""
    has_star = "*" in (text[:1], text[-1:])
    is_only_hedged = trimmed(text, known.hedges, known.hedges) == corrected(text, known)
    return has_star or not (is_only_hedged or corrected(text, known) is None)


def affirms(text: str, affirming: Iterable[str]) -> bool:
    """Whether a late reply to a risk question says, anywhere in it, that it has happened."""
    typed = f" {phrase(text)} "
    has_number = any(word.isdecimal() and len(word) == 1 and int(word) for word in words(text))
    return has_number or any(f" {phrase(word)} " in typed for word in affirming)


def _with_and_without_manners(text: str, known: Vocabulary | None) -> list[str]:
    if known is None or may_say_not_fine(text, known):
        return [phrase(text)]
    before, after = known.before_answers + known.thanks, known.after_answers + known.thanks
    return [phrase(text), trimmed(text, before, after)]


def _is_close(typed: str, known: str, listed: Container[str] = ()) -> bool:
    """Whether `typed` is `known` but for a slip. A `listed` phrase means what it says.

    A slip in a short answer, or two in one word, may well make another word.
    """
    is_listed, shortest = typed in listed, 8 if known in listed else 6
    pairs = zip_longest(typed.split(), known.split(), fillvalue="")
    typed, known = typed.replace(" ", ""), known.replace(" ", "")
    if typed == known or is_listed or not typed.isalpha() or _differ_by_a_not(typed, known):
        return typed == known and bool(typed)
    # A wrong start is where meaning flips ("no…", "un…"), and is a rare slip of the thumb.
    if typed[:1] != known[:1] or len(known) < shortest:
        return False
    slips = OSA.distance(typed, known, score_cutoff=2)
    is_spread = slips == 2 and all(OSA.distance(*pair) <= 1 for pair in pairs)
    return slips == 1 or (is_spread and len(known) >= 14)


def _differ_by_a_not(first: str, second: str) -> bool:
    shorter, longer = sorted([first, second], key=len)
    cuts = (longer[: not_.start()] + longer[not_.end(1) :] for not_ in _NOT.finditer(longer))
    return shorter in cuts


def may_say_not_fine(text: str, known: Vocabulary) -> bool:
    """Whether an "ok" runs on from other words, as in "not at all ok", so is no word of thanks."""
    pairs = re.findall(r"(?=\b([\w'’]+) +([\w'’]+))", text)
    polite = {word for thanks in phrases(known.thanks) for word in thanks.split()}
    polite |= phrases(known.yes[:1])
    return any(phrase(a) not in polite and _FINE.fullmatch(phrase(b)) for a, b in pairs)


def _is_garbled(typed: str, form: str) -> bool:
    """Whether each word of `form` is there, though too badly spelt to be taken."""
    given, wanted = typed.split(), words(form)
    return len(given) == len(wanted) and all(
        word[0] == known[0] and OSA.distance(word, known) <= (len(known) + 1) // 4
        for word, known in zip(given, wanted, strict=True)
    )
