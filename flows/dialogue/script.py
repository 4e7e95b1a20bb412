"""The words that one respondent is spoken to in."""

from datetime import datetime, timedelta
from functools import cached_property

from flows.dialogue.context import Clinic, Person, Role
from flows.dialogue.state import Dialogue, Progress
from flows.instruments.questions import Question, Questionnaire
from flows.language import Voice
from flows.templates import fill
from flows.text.words import clipped

_LONGEST_QUOTE = 120


class Script:
    def __init__(self, state: Dialogue, person: Person, clinic: Clinic, now: datetime) -> None:
        self.state = state
        self.person = person
        self.clinic = clinic
        self.now = now
        self.language = clinic.catalogue.language(person.language)

    def questionnaire(self, instrument: str) -> Questionnaire | None:
        return self.clinic.catalogue.questionnaires.get((instrument, self.person.language))

    def version_of(self, progress: Progress) -> Questionnaire | None:
        """The instrument as it was when the assessment began, or None if its file has gone."""
        key = progress.instrument, self.person.language, progress.version
        return self.clinic.catalogue.versions.get(key)

    @property
    def current(self) -> Questionnaire:
        """The instrument that the sitting has reached."""
        begun = self.state.progress and self.version_of(self.state.progress)
        return begun or self.clinic.catalogue.get(self.state.queue[0], self.person.language)

    @property
    def question(self) -> Question | None:
        progress = self.state.progress
        return self.current.questions[progress.question] if progress else None

    @cached_property
    def voices(self) -> list[Voice]:
        """The voices to speak in, best first. One plain or signed instrument decides for all."""
        planned = map(self.questionnaire, (*self.state.queue, *self.state.plan.instruments))
        needs = [q.instrument.voice for q in planned if q and q.instrument.voice != "standard"]
        if self.person.role == Role.CARER:
            return ["carer"]
        if self.person.role == Role.LINK_HOLDER:
            return ["signed"]  # They may be Deaf, so they get every crisis contact.
        if "signed" in needs:
            needs.append("plain")
        return ["staff", *needs] if self.person.role == Role.STAFF else list(needs)

    @property
    def is_open(self) -> bool:
        """Whether a prompt is on their screen, waiting for an answer."""
        return self.state.fresh_from <= self.state.shown

    @property
    def awaits_safety_reply(self) -> bool:
        """Whether the safety question is the last question on their screen, and is unanswered."""
        asked = self.state.safety_question
        if asked is None or asked.is_answered or asked.after_prompt != self.state.shown:
            return False
        return self.now - asked.at < timedelta(days=1)

    @property
    def last_assessment(self) -> tuple[Questionnaire, Progress] | None:
        """The assessment that is under way, or else the one that has just ended."""
        progress = self.state.progress or (self.state.ended and self.state.ended.progress)
        questionnaire = self.version_of(progress) if progress else None
        return (questionnaire, progress) if questionnaire and progress else None

    def text(self, key: str, **values: object) -> str:
        contacts = [self.clinic.text_contacts] if "signed" in self.voices else []
        own = self.clinic.contacts_in.get(self.person.language)
        return fill(
            self.language.template(key, self.voices),
            clinic=self.clinic.name,
            contacts=own or "\n".join(filter(None, [*contacts, self.clinic.contacts])),
            **values,
        )

    def wording(self, template: str, **values: str) -> str:
        """An instrument's own sentence, with its gaps filled."""
        if "{" not in template:
            return template
        progress = self.state.progress
        started = progress.started_at if progress else self.now
        week_ago = started.astimezone(self.person.zone) - timedelta(weeks=1)
        known = {"name": self.person.name, "weekday": self.language.weekday(week_ago)}
        for aside in self.current.instrument.opening if self.state.queue else ():
            if aside.typed:
                typed = " ".join(progress.answers.get(aside.key, "").split()) if progress else ""
                form = aside.quoted if typed else aside.otherwise
                values[aside.key] = fill(form, answer=clipped(typed, _LONGEST_QUOTE), **known)
        return fill(template, **known | values)

    @property
    def heading(self) -> str:
        """Whom the answers are about. A carer is told the name only once they have given it."""
        if self.person.role == Role.STAFF:
            return self.text("about", name=self.person.ref)
        if self.person.role == Role.PATIENT:
            return self.text("about_you")
        if self.state.verified:
            return self.text("about", name=self.person.name)
        return self.text("about_someone")

    def headed(self, text: str) -> str:
        is_needed = self.person.has_other_roles or self.person.role == Role.STAFF
        return f"{self.heading}\n\n{text}" if is_needed else text
