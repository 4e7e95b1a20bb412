"""The instruments and languages that a clinic can use: ours, and any in its own folders."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from flows.documents import read_document
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.instruments.questions import Questionnaire
from flows.language import Language
from flows.language_files import load_own

ENGLISH = "en"
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Catalogue:
    questionnaires: dict[tuple[str, str], Questionnaire]
    """Those that a new assessment uses, by id and language."""
    versions: dict[tuple[str, str, str], Questionnaire]
    """Retired ones too, by id, language and version."""
    languages: dict[str, Language]
    notes: list[str]
    """What the clinic should know about its own files, though they work."""

    def get(self, instrument: str, language: str = ENGLISH) -> Questionnaire:
        if found := self.questionnaires.get((instrument, language)):
            return found
        if instrument in self.ids:
            raise ScreenerError(f"There is no version of {instrument} in the language {language}.")
        raise ScreenerError(
            f"Unknown instrument {instrument!r}. Choose from {', '.join(self.ids)}."
        )

    def find(self, instrument: str, language: str = ENGLISH) -> Instrument | None:
        """The instrument, in `language` if there is a choice. For describing stored results."""
        versions = [
            q.instrument for (id_, _), q in self.questionnaires.items() if id_ == instrument
        ]
        return max(versions, key=lambda version: version.language == language, default=None)

    def language(self, code: str) -> Language:
        """The language with this code, or English if its file has gone."""
        return self.languages.get(code) or self.languages[ENGLISH]

    def name(self, instrument: str) -> str:
        found = self.find(instrument)
        return found.name if found else instrument

    @property
    def ids(self) -> list[str]:
        return list(dict.fromkeys(instrument for instrument, _ in self.questionnaires))

    def answered_by(self, respondent: str, instruments: Iterable[str]) -> tuple[str, ...]:
        """Those of `instruments` that are for a "patient", or for a "carer"."""
        found = filter(None, map(self.find, instruments))
        return tuple(instrument.id for instrument in found if instrument.respondent == respondent)

    def check_language(self, code: str) -> None:
        if code not in self.languages:
            raise ScreenerError(
                f"Unknown language {code!r}. Choose from {', '.join(self.languages)}."
            )

    def read_plan(self, text: str, language: str = ENGLISH) -> tuple[str, ...]:
        """The ids in a list such as `phq9,gad7` or `PHQ-9 + GAD-7`."""
        self.check_language(language)
        by_spelling = {_bare(instrument): instrument for instrument in self.ids}
        found = []
        for entry in re.split(r"[,;+|/&]| and ", text):
            names = [entry] if _bare(entry) in by_spelling else entry.split()
            found += [self.get(by_spelling.get(_bare(n), n), language).instrument.id for n in names]
        if not found:
            raise ScreenerError(f"Name at least one instrument: {', '.join(self.ids)}.")
        return tuple(dict.fromkeys(found))


def load_catalogue(
    clinic_folder: Path | None = None,
    *,
    clips: Path | None = None,
    cutoffs: Mapping[str, float] | None = None,
) -> Catalogue:
    """Load and validate every file, so that a fault shows at start-up and not in a dialogue."""
    own = [clinic_folder] if clinic_folder else []
    shipped = [read_document(path, Language) for path in _files([_HERE / "languages"])]
    ours = {language.code: language for language in shipped}
    own_files = _files(folder / "languages" for folder in own)
    loaded = [load_own(path, ours, ours[ENGLISH]) for path in own_files]
    languages = ours | {file.language.code: file.language for file in loaded}

    cutoffs = cutoffs or {}
    current: dict[tuple[str, str], Questionnaire] = {}
    versions, paths = {}, {}
    for path in _files([_HERE / "instruments/data", *(folder / "instruments" for folder in own)]):
        instrument = _read_instrument(path, clips or clinic_folder or Path(), cutoffs)
        key = instrument.id, instrument.language
        if instrument.language not in languages:
            raise ScreenerError(f"{path}: language: there is no language file for {key[1]}.")
        if (*key, instrument.version) in versions or (key in current and not instrument.retired):
            raise ScreenerError(f"{path}: id: {key[0]} is already defined in {key[1]}.")
        versions[*key, instrument.version] = questionnaire = Questionnaire(instrument)
        if not instrument.retired:
            current[key], paths[key] = questionnaire, path

    if unknown := cutoffs.keys() - {instrument for instrument, _ in current}:
        raise ScreenerError(f"cutoffs: there is no instrument called {', '.join(sorted(unknown))}.")
    for key, questionnaire in current.items():
        for facet in questionnaire.instrument.facets:
            if facet.step_up and (facet.step_up, key[1]) not in current:
                raise ScreenerError(
                    f"{paths[key]}: step_up: there is no {facet.step_up} in {key[1]}."
                )
    return Catalogue(current, versions, languages, [n for file in loaded for n in file.notes])


def _read_instrument(path: Path, clips: Path, cutoffs: Mapping[str, float]) -> Instrument:
    """The instrument in `path`, with the clinic's own clips and cut-off."""
    instrument = read_document(path, Instrument, folder=path.parent)
    if instrument.clips:
        instrument = instrument.model_copy(update={"folder": clips / instrument.clips})
    elif absent := [name for name in instrument.media if not (path.parent / name).is_file()]:
        raise ScreenerError(f"{path}: {', '.join(absent)} should be beside it, but is missing.")
    if (cutoff := cutoffs.get(instrument.id)) is None:
        return instrument
    if not 0 < cutoff <= instrument.maximum:
        raise ScreenerError(f"cutoffs.{instrument.id}: must be from 1 to {instrument.maximum:g}.")
    return instrument.model_copy(update={"cutoff": cutoff})


def _files(folders: Iterable[Path]) -> list[Path]:
    # macOS leaves a hidden "._" twin beside each file that is copied to another kind of disk.
    return [
        path
        for folder in folders
        for path in sorted(folder.glob("[!.]*.toml"), key=lambda path: path.stem)
    ]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
