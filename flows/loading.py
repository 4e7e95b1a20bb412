"""Reading our instrument and language files, and a clinic's own, into a catalogue."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from flows import language_files
from flows.catalogue import Catalogue, Current, Versions
from flows.documents import read_toml, validated
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.instruments.questions import Questionnaire
from flows.instruments.translation import Translation, translated
from flows.language import Language
from flows.language_files import CHECKED_BY, ENGLISH, SHIPPED, Loaded
from flows.text.words import phrase

_DATA = Path(__file__).with_name("instruments") / "data"
_GIVE_WAY = {"phq8", "phq2", "gad2"}


def load_catalogue(
    clinic_folder: Path | None = None,
    *,
    clips: Path | None = None,
    cutoffs: Mapping[str, float] | None = None,
    checked: Collection[str] = (),
    with_translations: bool = True,
) -> Catalogue:
    """Load and validate every file, so that a fault shows at start-up and not in a dialogue.

    `checked` has the languages of ours that somebody at the clinic has read.
    """
    own = [clinic_folder / "instruments"] if clinic_folder else []
    tables = _shipped() | {path: read_toml(path) for path in _files(own)}
    if not with_translations:
        tables = {p: t for p, t in tables.items() if t.get("language") == ENGLISH}
    whole = {
        path: _instrument(path, table, clips or clinic_folder or Path(), cutoffs or {})
        for path, table in tables.items()
        if "translates" not in table
    }
    # A clinic may have written its own file for an instrument before we shipped one.
    theirs = {
        (i.id, i.language) for p, i in whole.items() if p.parent != _DATA and i.id in _GIVE_WAY
    }
    whole = {
        p: i for p, i in whole.items() if p.parent != _DATA or (i.id, i.language) not in theirs
    }
    current, versions = _questionnaires(whole)
    for path in (path for path in tables if "translates" in tables[path]):
        _add_translation(path, validated(Translation, tables[path], str(path)), current, versions)
    if unknown := set(cutoffs or ()) - {instrument for instrument, _ in current}:
        raise ScreenerError(f"cutoffs: there is no instrument called {', '.join(sorted(unknown))}.")

    loaded = _languages(clinic_folder, checked, {code for _, code, _ in versions})
    for path, table in tables.items():
        if table["language"] not in loaded:
            raise ScreenerError(
                f"{path}: language: there is no language file for {table['language']}."
            )
    english = loaded[ENGLISH].language
    return Catalogue(
        current,
        versions,
        {code: _with_labels(file.language, english, current) for code, file in loaded.items()},
        tuple(code for code, file in loaded.items() if file.is_usable),
        [note for file in loaded.values() for note in file.notes],
    )


@cache
def _shipped() -> dict[Path, dict[str, Any]]:
    return {path: read_toml(path) for path in _files([_DATA])}


def _languages(
    folder: Path | None, checked: Collection[str], wanted: set[str]
) -> dict[str, Loaded]:
    """The clinic's own, and those of ours that it has any use for."""
    loaded = {ENGLISH: language_files.load_ours(ENGLISH, checked)}
    english = loaded[ENGLISH].language
    paths: dict[str, Path] = {}
    for path in _files([folder / "languages"] if folder else []):
        file = language_files.load_own(path, english, checked)
        code = file.language.code
        if first := paths.get(code):
            file = replace(
                file, notes=[*file.notes, f"{first} is not used, as {path} is {code} too."]
            )
        loaded[code], paths[code] = file, path
    for code in (code for code in SHIPPED if code in (*checked, *wanted) and code not in loaded):
        loaded[code] = language_files.load_ours(code, checked)
    if unknown := set(checked) - loaded.keys():
        raise ScreenerError(f"{CHECKED_BY}: there is no language {', '.join(sorted(unknown))}.")
    return loaded


def _questionnaires(instruments: Mapping[Path, Instrument]) -> tuple[Current, Versions]:
    current: Current = {}
    versions: Versions = {}
    for path, instrument in sorted(instruments.items(), key=lambda x: x[1].language != ENGLISH):
        key = instrument.id, instrument.language
        if (*key, instrument.version) in versions or (key in current and not instrument.retired):
            raise ScreenerError(f"{path}: id: {key[0]} is already defined in {key[1]}.")
        english = None if key[1] == ENGLISH else current.get((instrument.id, ENGLISH))
        versions[*key, instrument.version] = questionnaire = Questionnaire(instrument, english)
        if not instrument.retired:
            current[key] = questionnaire
    for path, instrument in instruments.items():
        for step_up in (facet.step_up for facet in instrument.facets if facet.step_up):
            if all(step_up != known for known, _ in current) and not instrument.retired:
                raise ScreenerError(
                    f"{path}: step_up: there is no {step_up} in {instrument.language}."
                )
    return current, versions


def _add_translation(path: Path, given: Translation, current: Current, versions: Versions) -> None:
    key = given.translates, given.language
    if not (english := current.get((given.translates, ENGLISH))):
        raise ScreenerError(f"{path}: translates: there is no {given.translates} in English.")
    if key in current:
        raise ScreenerError(f"{path}: translates: {key[0]} is already defined in {key[1]}.")
    questionnaire = Questionnaire(translated(english.instrument, given, str(path)), english)
    current[key] = versions[*key, questionnaire.instrument.version] = questionnaire


def _with_labels(language: Language, english: Language, current: Current) -> Language:
    """The language, with each translated answer in the `near` lists that have its English."""
    if language.code == ENGLISH:
        return language
    near = dict(language.near)
    for questionnaire in (q for (_, code), q in current.items() if code == language.code):
        for question in questionnaire.questions.values():
            for value, choice in question.in_either_form.items():
                label = phrase(questionnaire.staff_label(question, value))
                for sense in english.senses.get(label, ()):
                    near[sense] = tuple(dict.fromkeys([*near.get(sense, ()), choice.label]))
    return Language.model_validate(language.model_dump() | {"near": near})


def _instrument(
    path: Path, table: dict[str, object], clips: Path, cutoffs: Mapping[str, float]
) -> Instrument:
    """The instrument in `path`, with the clinic's own clips and cut-off."""
    instrument = validated(Instrument, table | {"folder": path.parent}, str(path))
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
