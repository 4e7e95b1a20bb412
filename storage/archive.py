"""A copy of each version of each instrument, so that a result keeps what was asked."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from flows.catalogue import ENGLISH, Catalogue
from flows.instruments.format import Instrument
from flows.instruments.questions import Questionnaire
from storage.tables import InstrumentCopy


def keep(session: Session, instruments: Iterable[Instrument]) -> None:
    known = {copy.key: copy for copy in session.scalars(select(InstrumentCopy))}
    for instrument in instruments:
        key = "/".join([instrument.id, instrument.language, instrument.version])
        content = instrument.model_copy(update={"folder": Path()}).model_dump_json(
            exclude_defaults=True
        )
        if key not in known or known[key].content != content:
            session.merge(InstrumentCopy(key=key, content=content))


def keep_all(session: Session, catalogue: Catalogue) -> None:
    keep(session, (questionnaire.instrument for questionnaire in catalogue.versions.values()))


def find(
    session: Session | None, catalogue: Catalogue, key: tuple[str, str, str]
) -> Questionnaire | None:
    """The instrument with this id, language and version."""
    if key in catalogue.versions or session is None:
        return catalogue.versions.get(key)
    if not (copy := session.get(InstrumentCopy, "/".join(key))):
        return None
    instrument, language, version = key
    original = instrument, ENGLISH, version.partition("+")[0]
    return _read(copy.content, None if language == ENGLISH else find(session, catalogue, original))


@lru_cache(maxsize=64)
def _read(content: str, english: Questionnaire | None) -> Questionnaire:
    return Questionnaire(Instrument.model_validate_json(content), english)
