"""The words that the bot can read in one language. Any others are passed on to a person."""

import re
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from flows import locales
from flows.documents import Section
from flows.text import cyrillic
from flows.text.dates import Calendar
from flows.text.words import phrase, phrases, words

_ALTERNATIVES = re.compile(r"\(([^()]*\|[^()]*)\)")


def _spelt_out(patterns: tuple[str, ...]) -> tuple[str, ...]:
    """Expand `who (sees|reads) this` into each phrase that it stands for."""
    found: list[str] = []
    for pattern in patterns:
        if choice := _ALTERNATIVES.search(pattern):
            start, end = pattern[: choice.start()], pattern[choice.end() :]
            found += _spelt_out(tuple(start + middle + end for middle in choice[1].split("|")))
        else:
            found.append(" ".join(pattern.split()))
    return tuple(found)


Phrases = Annotated[tuple[str, ...], AfterValidator(_spelt_out)]
Topic = Literal["who_sees", "how_long", "who_are_you", "why_identity", "meaning"]
BareCommand = Literal["skip", "back", "pause", "resume", "help", "stop", "undo"]


class Vocabulary(Section):
    """The file `flows/languages/en.toml` says what each list is for."""

    code: Annotated[str, Field(pattern=r"^[a-z]{2,3}(-[a-z0-9]{2,8})?$")]
    months: Annotated[tuple[str, ...], Field(min_length=12, max_length=12)] | None = None
    """More names than Babel has, or all of them for a language that it doesn't know."""
    yes: Phrases = ()
    no: Phrases = ()
    thanks: Phrases = ()
    small_talk: Phrases = ()
    before_answers: Phrases = ()
    after_answers: Phrases = ()
    hedges: Phrases = ()
    affirming: Phrases = ()
    before_corrections: Phrases = ()
    mistakes: Phrases = ()
    around_identity: Phrases = ()
    titles: Phrases = ()
    inside_dates: Phrases = ()
    date_words: str = ""
    common_words: str = ""
    near: dict[str, Phrases] = Field(default_factory=dict)
    commands: dict[BareCommand, Phrases] = Field(default_factory=dict)
    questions: dict[Topic, Phrases] = Field(default_factory=dict)

    @cached_property
    def common(self) -> frozenset[str]:
        return frozenset(words(self.common_words))

    @cached_property
    def calendar(self) -> Calendar:
        own = zip(locales.months(self.code), self.months or [""] * 12, strict=True)
        names = {
            phrase(name): n for n, (forms, given) in enumerate(own, 1) for name in (*forms, given)
        }
        names |= {
            cyrillic.sound(name): n for name, n in names.items() if cyrillic.is_cyrillic(name)
        }
        return Calendar(names, frozenset(words(" ".join(self.inside_dates))))

    @cached_property
    def of_dates(self) -> frozenset[str]:
        months = [form for name in self.calendar.months for form in (name, name[:3])]
        return frozenset([*words(self.date_words), *self.calendar.glue, *months])

    @cached_property
    def sounds(self) -> dict[str, str]:
        """Each listed word that is in Cyrillic, by how it sounds."""
        listed = words(str(self.model_dump(exclude={"voices", "plurals"})))
        return cyrillic.by_sound(filter(cyrillic.is_cyrillic, listed))

    @cached_property
    def chatter(self) -> frozenset[str]:
        return phrases(self.small_talk, self.thanks)

    @cached_property
    def padding(self) -> frozenset[str]:
        """What can stand around a near answer without being part of it."""
        return phrases(self.hedges, self.before_answers, self.after_answers, self.thanks)

    @cached_property
    def senses(self) -> dict[str, set[str]]:
        """For each phrase that is near an answer, the names of the `near` lists that have it."""
        found: dict[str, set[str]] = {}
        for sense, texts in [*self.near.items(), ("never", self.no), ("yes", self.yes)]:
            for text in texts:
                found.setdefault(phrase(text), set()).add(sense)
        return found

    @cached_property
    def topics(self) -> dict[str, Topic]:
        return {phrase(text): topic for topic, texts in self.questions.items() for text in texts}

    @cached_property
    def bare_commands(self) -> dict[str, BareCommand]:
        return {phrase(text): name for name, texts in self.commands.items() for text in texts}
