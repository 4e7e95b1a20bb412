"""A dialogue driven directly, with no database or network, for tests that need thousands."""

from datetime import UTC, datetime

from flows.dialogue.context import Clinic, Person, Role
from flows.dialogue.events import AssessmentCompleted, Said
from flows.dialogue.inputs import Signal, Tapped, Typed
from flows.dialogue.state import Dialogue
from flows.dialogue.step import step
from flows.loading import load_catalogue
from flows.plans import Plan
from tests.clinic import BORN, CONTACTS, LONDON, NAME

CATALOGUE = load_catalogue()
NOW = datetime(2026, 3, 2, 10, tzinfo=UTC)


class Talk:
    def __init__(self, *instruments, role=Role.PATIENT, **rules):
        self.now = NOW
        self.person = Person(role, "P-1", NAME, BORN, LONDON)
        self.clinic = Clinic("Test Clinic", LONDON, CONTACTS, CATALOGUE, **rules)
        self.state, self.events, self.prompt = Dialogue(Plan(instruments)), [], None
        self.give(Signal.JOINED).tap("I agree").say(NAME, BORN.isoformat())
        if role == Role.CARER:
            self.say("Sister")
        else:
            self.tap("On my own")

    def fork(self):
        """Another dialogue that has come this far."""
        twin = object.__new__(Talk)
        twin.__dict__ = self.__dict__ | {"events": []}
        return twin

    def give(self, given):
        taken = step(self.state, given, self.person, self.clinic, self.now)
        self.state = taken.state
        self.events += taken.events
        prompts = [event for event in taken.events if isinstance(event, Said) and event.prompt]
        self.prompt = prompts[-1] if prompts else self.prompt
        return self

    @property
    def buttons(self):
        """Tokens by label, without any symbol."""
        faces = {button.label: button.token for (button,) in self.prompt.buttons}
        return {f if f[0].isalpha() else f.partition(" ")[2]: token for f, token in faces.items()}

    def tap(self, *labels):
        for label in labels:
            self.give(Tapped(self.buttons[label]))
        return self

    def say(self, *texts):
        for text in texts:
            self.give(Typed(text))
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def result(self):
        return self.of(AssessmentCompleted)[-1].result
