"""A language file: every sentence the bot says outside an instrument, and the words it reads."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from flows import locales
from flows.instruments.format import Text
from flows.text.vocabulary import Vocabulary

Voice = Literal["standard", "plain", "signed", "carer", "staff"]
PluralForm = Literal["zero", "one", "two", "few", "many", "other"]


class Language(Vocabulary):
    weekdays: Annotated[tuple[Text, ...], Field(min_length=7, max_length=7)] | None = None
    buttons: dict[str, Text]
    also: dict[str, tuple[Text, ...]] = Field(default_factory=dict)
    """Other ways of typing a button's label."""
    plurals: dict[Literal["questions_left"], dict[PluralForm, Text]] = Field(default_factory=dict)
    voices: dict[Voice, dict[str, str]]
    """`standard` has every message. The others replace those that their readers need otherwise."""

    def template(self, key: str, voices: Sequence[Voice]) -> str:
        for voice in voices:
            if key in self.voices.get(voice, {}):
                return self.voices[voice][key]
        return self.voices["standard"][key]

    def weekday(self, day: date) -> str:
        number = day.weekday()
        return self.weekdays[number] if self.weekdays else locales.weekday(self.code, number)

    def counted(self, key: Literal["questions_left"], count: int) -> str:
        """A sentence in the form that suits `count`. Empty if this language lacks it."""
        forms: dict[Any, str] = self.plurals.get(key, {})
        form = forms.get(locales.plural_form(self.code, count)) or forms.get("other", "")
        return form.replace("{count}", str(count))
