"""The instruments and languages that a clinic can use: ours, and any in its own folders."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from flows import language_files, locales
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.instruments.questions import Questionnaire
from flows.language import Language
from flows.language_files import SHIPPED
from flows.text.words import phrase

ENGLISH = language_files.ENGLISH

Current = dict[tuple[str, str], Questionnaire]
Versions = dict[tuple[str, str, str], Questionnaire]


@dataclass(frozen=True)
class Catalogue:
    questionnaires: Current
    """Those that a new assessment uses, by id and language."""
    versions: Versions
    """Retired ones too, by id, language and version."""
    languages: dict[str, Language]
    in_use: tuple[str, ...]
    """The languages that a patient can be given. Any other is loaded only to be read."""
    notes: list[str]
    """What the clinic should know about its own files, though they work."""

    def get(self, instrument: str, language: str = ENGLISH) -> Questionnaire:
        if found := self.questionnaires.get((instrument, language)):
            return found
        if instrument in self.ids:
            raise ScreenerError(
                f"There is no version of {instrument} in the language {language}. Save what "
                f"`screener translate {instrument} --language {language}` prints in instruments/, "
                "and fill it in from a published translation."
            )
        raise ScreenerError(
            f"Unknown instrument {instrument!r}. Choose from {', '.join(self.ids)}."
        )

    def find(self, instrument: str, language: str = ENGLISH) -> Instrument | None:
        """The instrument, in `language` if there is a choice. For describing stored results."""
        versions = [
            q.instrument for (id_, _), q in self.questionnaires.items() if id_ == instrument
        ]
        ranks = {ENGLISH: 1} | {language: 2}
        return max(versions, key=lambda version: ranks.get(version.language, 0), default=None)

    def language(self, code: str) -> Language:
        """The language with this code, or English if its file has gone."""
        return self.languages.get(code) or self.languages[ENGLISH]

    def name(self, instrument: str) -> str:
        found = self.find(instrument)
        return found.name if found else instrument

    @property
    def ids(self) -> list[str]:
        return list(dict.fromkeys(instrument for instrument, _ in self.questionnaires))

    @property
    def answer_phrases(self) -> frozenset[str]:
        """Every label of every instrument's answers, as `phrase` gives it."""
        scales = (s for q in self.questionnaires.values() for s in q.instrument.scales.values())
        return frozenset(phrase(choice.label) for scale in scales for choice in scale)

    def answered_by(self, respondent: str, instruments: Iterable[str]) -> tuple[str, ...]:
        """Those of `instruments` that are for a "patient", or for a "carer"."""
        found = filter(None, map(self.find, instruments))
        return tuple(instrument.id for instrument in found if instrument.respondent == respondent)

    def check_language(self, code: str) -> None:
        if code in SHIPPED and code not in self.in_use:
            raise ScreenerError(
                f"Our {locales.name(code)} is model-translated, and is not used until somebody "
                f"at the clinic has read it. `screener transcript ID --language {code}` shows it. "
                f'Then put this under [clinic]: languages_checked_by = {{ {code} = "their name" }}'
            )
        if code not in self.in_use:
            choices = ", ".join(dict.fromkeys([*self.in_use, *SHIPPED]))
            raise ScreenerError(f"Unknown language {code!r}. Choose from {choices}.")

    def with_step_ups(self, instruments: Iterable[str]) -> list[str]:
        """The instruments, and any that their results can lead on to."""
        found = list(filter(None, map(self.find, given := list(instruments))))
        return [*given, *(facet.step_up for i in found for facet in i.facets if facet.step_up)]

    def id_of(self, name: str) -> str:
        """The id that a name such as `PHQ-9` stands for, or else the name as it is."""
        return next((known for known in self.ids if _bare(known) == _bare(name)), name)

    def read_plan(self, text: str, language: str = ENGLISH) -> tuple[str, ...]:
        """The ids in a list such as `phq9,gad7` or `PHQ-9 + GAD-7`."""
        self.check_language(language)
        found = []
        for entry in re.split(r"[,;+|/&]| and ", text):
            names = [entry] if self.id_of(entry) in self.ids else entry.split()
            found += [self.get(self.id_of(name), language).instrument.id for name in names]
        if not found:
            raise ScreenerError(f"Name at least one instrument: {', '.join(self.ids)}.")
        return tuple(dict.fromkeys(found))


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
