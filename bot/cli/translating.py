"""Commands for putting an instrument into another language, and for checking it."""

import re
from dataclasses import replace
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option

from bot.cli.context import here
from flows.catalogue import ENGLISH
from flows.dialogue import transcript as playing
from flows.dialogue.context import Clinic
from flows.errors import ScreenerError
from flows.instruments import translation
from flows.loading import load_catalogue

Id = Annotated[str, Argument(metavar="ID", help="The instrument, such as phq9.")]
Code = Annotated[str, Option(help="A language's code, such as es.")]


def translate(instrument: Id, language: Code) -> None:
    if (
        not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})?", code := language.lower())
        or code == ENGLISH
    ):
        raise ScreenerError(f"{language!r} is not the code of another language, such as es.")
    # The shell may already have made the empty file that this is to fill, so that is not read.
    catalogue = load_catalogue(here().folder, with_translations=False)
    print(translation.blank(catalogue.get(catalogue.id_of(instrument)).instrument, code))


def transcript(instrument: Id, language: Code = ENGLISH) -> None:
    if here().folder:
        clinic = here().settings.rules
    else:
        clinic = Clinic("Example Clinic", ZoneInfo("UTC"), "(crisis contacts)", load_catalogue())
    questionnaire = clinic.catalogue.get(clinic.catalogue.id_of(instrument), language.lower())
    print(playing.transcript(questionnaire, replace(clinic, step_up=False), here().now))
