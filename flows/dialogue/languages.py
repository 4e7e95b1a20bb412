"""Letting a patient or a carer choose their own language, between sittings."""

from dataclasses import replace

from flows import locales
from flows.dialogue.context import FOLLOWED_UP
from flows.dialogue.events import Button, LanguageChosen, Said
from flows.dialogue.state import SITTING
from flows.dialogue.turn import Turn

TOKEN = "language:"


def offer(turn: Turn) -> None:
    if codes := _choices(turn):
        buttons = tuple((Button(locales.name(code, code), TOKEN + code),) for code in codes)
        turn.emit(Said(turn.headed(turn.text("which_language")), buttons))


def choose(turn: Turn, code: str) -> None:
    if code not in _choices(turn):
        return
    was_asking = turn.prompt is not None
    turn.close()
    turn.person = replace(turn.person, language=code)
    turn.language = turn.clinic.catalogue.language(code)
    turn.emit(LanguageChosen(code))
    turn.say("language_changed")
    if was_asking:
        turn.ask()


def _choices(turn: Turn) -> list[str]:
    """The languages that they can change to. If there are none, they are told why."""
    state = turn.state
    codes = turn.clinic.languages_for([*state.plan.instruments, *state.queue])
    if turn.person.role not in FOLLOWED_UP or not set(codes) - {turn.person.language}:
        turn.say("no_other_language")
    elif state.stage in SITTING:
        turn.say("language_not_now")
    else:
        return codes
    turn.ask_again()
    return []
