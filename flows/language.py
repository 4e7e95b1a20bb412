"""A language file: every sentence the bot says outside an instrument, and the words it reads."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from flows.instruments.format import LanguageCode, Text
from flows.text.vocabulary import Vocabulary

Voice = Literal["standard", "plain", "signed", "carer", "staff"]


class Language(Vocabulary):
    code: LanguageCode
    weekdays: Annotated[tuple[Text, ...], Field(min_length=7, max_length=7)]
    buttons: dict[str, Text]
    also: dict[str, tuple[Text, ...]] = Field(default_factory=dict)
    """Other ways of typing a button's label."""
    voices: dict[Voice, dict[str, str]]
    """`standard` has every message. The others replace those that their readers need otherwise."""

    def template(self, key: str, voices: Sequence[Voice]) -> str:
        for voice in voices:
            if key in self.voices.get(voice, {}):
                return self.voices[voice][key]
        return self.voices["standard"][key]
