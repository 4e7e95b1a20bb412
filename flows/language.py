"""A language file: every sentence the bot says outside an instrument, and the words it reads."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from flows.documents import Section
from flows.instruments.format import LanguageCode, Text
from flows.templates import gaps
from flows.text.words import words

Voice = Literal["standard", "plain", "signed", "carer", "staff"]


class Language(Section):
    code: LanguageCode
    weekdays: Annotated[tuple[Text, ...], Field(min_length=7, max_length=7)]
    months: Annotated[tuple[Text, ...], Field(min_length=12, max_length=12)]
    buttons: dict[str, Text]
    also: dict[str, tuple[Text, ...]] = Field(default_factory=dict)
    """Other ways of typing a button's label."""
    voices: dict[Voice, dict[str, str]]
    """`standard` has every message. The others replace those that their readers need otherwise."""
    small_talk: tuple[str, ...] = ()
    before_answers: tuple[str, ...] = ()
    after_answers: tuple[str, ...] = ()
    """Phrases that can stand before or after an answer without changing it."""
    around_identity: tuple[str, ...] = ()
    """The same for a name or a date of birth."""
    date_words: str = ""
    """Words of a date that is written out, apart from the months."""
    affirming: tuple[str, ...] = ()
    """Words that mean "this has happened", in reply to a risk question."""
    common_words: str = ""
    """Words that show a message not to be a name, unless it is capitalised like one."""
    grave_words: str = ""
    """Words that a person must see, so that a message with one is never taken for a wrong name."""

    def template(self, key: str, voices: Sequence[Voice]) -> str:
        for voice in voices:
            if key in self.voices.get(voice, {}):
                return self.voices[voice][key]
        return self.voices["standard"][key]

    @cached_property
    def common(self) -> frozenset[str]:
        return self.grave.union(words(self.common_words))

    @cached_property
    def grave(self) -> frozenset[str]:
        return frozenset(words(self.grave_words))

    @cached_property
    def of_dates(self) -> frozenset[str]:
        months = words(" ".join(self.months))
        return frozenset([*words(self.date_words), *months, *(month[:3] for month in months)])

    def faults(self, reference: "Language") -> list[str]:
        """How this file departs from the keys and gaps of `reference`."""
        standard = reference.voices["standard"]
        missing = [f"buttons.{key}" for key in reference.buttons if key not in self.buttons]
        missing += [
            f"voices.standard.{key}"
            for key in standard
            if key not in self.voices.get("standard", {})
        ]
        faults = [f"{place}: required, but missing" for place in missing]
        for voice, messages in self.voices.items():
            for key, text in messages.items():
                place = f"voices.{voice}.{key}"
                if key not in standard:
                    faults.append(f"{place}: unknown key")
                    continue
                model = gaps(reference.template(key, [voice]))
                unfilled = gaps(text) - model - gaps(standard[key]) - {"clinic", "contacts"}
                faults += [f"{place}: nothing fills {{{gap}}}" for gap in sorted(unfilled)]
                if "contacts" in model - gaps(text):
                    faults.append(f"{place}: must contain {{contacts}}")
        return faults
