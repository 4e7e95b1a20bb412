"""A whole dialogue as text, played through the real machine, for a clinician to check."""

from collections.abc import Iterator
from datetime import date, datetime

from flows.dialogue.context import Clinic, Person, Role
from flows.dialogue.events import Said
from flows.dialogue.inputs import Input, Signal, Tapped, Typed
from flows.dialogue.prompts import Prompt, on_screen
from flows.dialogue.script import Script
from flows.dialogue.state import Dialogue, Stage
from flows.dialogue.step import step
from flows.instruments.questions import Questionnaire
from flows.instruments.translation import sentences
from flows.language_files import ENGLISH
from flows.plans import Plan

_NAME, _BORN = "Sam Madeup", date(1990, 4, 23)


def transcript(questionnaire: Questionnaire, clinic: Clinic, now: datetime) -> str:
    """One sitting, and then all the wording that a sitting could have had instead."""
    instrument = questionnaire.instrument
    person = Person(
        Role(instrument.respondent), "P-0", _NAME, _BORN, clinic.zone, instrument.language
    )
    script = Script(Dialogue(Plan((instrument.id,))), person, clinic, now)
    parts = [f"# {instrument.name} ({instrument.language})", instrument.source, *_sitting(script)]
    parts += ["# Every sentence of the instrument", *_wording(questionnaire)]
    parts += ["# Every message and button of the bot's own", *_messages(script)]
    return "\n\n".join(parts)


def _sitting(script: Script) -> Iterator[str]:
    state, rest = script.state, (script.person, script.clinic, script.now)
    given: Input = Signal.JOINED
    while True:
        taken = step(state, given, *rest)
        state, said = taken.state, [event for event in taken.events if isinstance(event, Said)]
        yield from map(_as_text, said)
        if not (prompt := on_screen(Script(state, *rest))):
            return
        if prompt.buttons:
            option = prompt.buttons[_choice(prompt)]
            given, shown = Tapped(f"{state.shown}:{prompt.subject}:{option.value}"), option.label
        else:
            typed = {Stage.NAME: _NAME, Stage.BIRTH_DATE: _BORN.isoformat()}
            given = Typed(shown := typed.get(state.stage, "xxx"))
        yield f"> {shown}"


def _choice(prompt: Prompt) -> int:
    """The place of the button that opens up the most: a problem, and never a wrong answer."""
    question = prompt.question
    if question and question.aside and question.aside.correct:
        return [option.label for option in prompt.buttons].index(question.aside.correct)
    return int(bool(question and question.item and not question.yes_no))


def _as_text(said: Said) -> str:
    media = [f"({said.media.name})"] if said.media else []
    buttons = [f"  [{button.label}]" for row in said.buttons for button in row]
    return "\n".join(filter(None, [*media, said.text, *buttons]))


def _wording(questionnaire: Questionnaire) -> Iterator[str]:
    own, english = (sentences(q.instrument) for q in (questionnaire, questionnaire.for_staff))
    # A translation in a file of its own may have more or fewer than the English.
    yield from dict.fromkeys(map(_beside, own, english if len(english) == len(own) else own))


def _messages(script: Script) -> Iterator[str]:
    own, english = script.language, script.clinic.catalogue.languages[ENGLISH]
    for key in english.voices["standard"]:
        yield _beside(own.template(key, script.voices), english.template(key, script.voices))
    for key, label in english.buttons.items():
        yield _beside(f"[{own.buttons[key]}]", f"[{label}]")


def _beside(text: str, english: str) -> str:
    return text if text == english else f"{text}\n    = {' '.join(english.split())}"
