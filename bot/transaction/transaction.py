"""One transaction: new state, answers, alerts and outgoing messages are committed together."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime

from sqlmodel import Session

from bot.settings import Settings
from bot.transaction.floods import Floods
from flows.dialogue.context import Role
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.rota import Rota
from storage import assessments, facts, outbox, respondents, staff
from storage.audit import Actor
from storage.database import Database
from storage.outbox import Confidential, Destination, Envelope, Message
from storage.respondents import Member
from storage.tables import Patient

LONGEST_MESSAGE = 4_000


class Transaction:
    def __init__(
        self, session: Session, settings: Settings, now: datetime, floods: Floods | None = None
    ) -> None:
        self.session = session
        self.settings = settings
        self.now = now
        self.floods = floods or Floods()
        self.unsent_prompts: set[Destination] = set()
        """The chats that are owed a question, which nobody there can have seen yet."""

        # The busiest tables are written in bulk, at the end.
        self.answers: list[assessments.Given] = []
        self.sent: list[tuple[int, int | None]] = []
        self.envelopes: list[Envelope] = []
        self._roles: dict[int, list[Member]] = {}

    def actor(self, name: str) -> Actor:
        return Actor(name, self.now)

    @property
    def today(self) -> date:
        return self.settings.day(self.now)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Undo everything done inside, if it ends in a refusal."""
        self.flush()
        try:
            with self.session.begin_nested():
                yield
        except ScreenerError:
            self.answers, self.envelopes = [], []
            self.forget_roles()
            raise

    def post(self, envelope: Envelope) -> None:
        if envelope.is_new_prompt:
            self.unsent_prompts.add(envelope.to)
        content = envelope.content
        if isinstance(content, Message):
            *firsts, last = _in_parts(content.text)
            for text in firsts:
                first = Message(text, thread=content.thread)
                self.envelopes.append(replace(envelope, content=first, prompt=None))
            envelope = (
                replace(envelope, content=replace(content, text=last)) if firsts else envelope
            )
        elif isinstance(content, Confidential):
            # One message to an envelope, so that each is recorded, and deleted in its time.
            parts = [
                replace(content, text=text, attachment=None) for text in _in_parts(content.text)
            ]
            parts += [replace(content, text="")] if content.attachment else []
            self.envelopes += [replace(envelope, content=part) for part in parts[:-1]]
            envelope = replace(envelope, content=parts[-1])
        self.envelopes.append(envelope)

    def post_all(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            self.post(envelope)

    def load_roles(self, accounts: Collection[int]) -> None:
        """Fetch the roles of many accounts in one query."""
        if new := set(accounts) - self._roles.keys():
            self._roles |= {account: [] for account in new}
            for member in respondents.of_accounts(self.session, new):
                self._roles[member.respondent.account or 0].append(member)

    def roles(self, account: int) -> list[Member]:
        """Everyone whom `account` answers as."""
        self.load_roles([account])
        return self._roles[account]

    def roles_beside(self, member: Member) -> list[Member]:
        """Every role of the account that `member` uses, its own included."""
        return self.roles(account) if (account := member.respondent.account) else [member]

    def take_role(self, account: int, patient: Patient, role: Role) -> Member:
        """The account's role as an interviewer or a link holder, which is added if it is new."""
        for member in self.roles(account):
            if member.respondent.role == role and member.patient.id == patient.id:
                return member
        respondent = respondents.add(self.session, patient, role, Plan())
        respondent.account = account
        self.session.flush()
        self.forget_roles()
        return Member(respondent, patient)

    def forget_roles(self) -> None:
        self._roles.clear()

    @property
    def rota(self) -> Rota:
        covers = tuple(c for c in staff.covers(self.session) if c.who in self.settings.staff)
        return replace(self.settings.rota, covers=covers)

    @property
    def clinician_chat(self) -> int:
        return clinician_chat(self.session, self.settings)

    @property
    def former_clinician_chat(self) -> int:
        """The id that the group had before it was upgraded, if it ever was."""
        stored = facts.recall(self.session, f"was:{self.clinician_chat}")
        return int(stored or self.settings.telegram.clinician_chat)

    def follow_clinician_chat(self, new_id: int) -> None:
        facts.remember(self.session, f"was:{new_id}", str(self.clinician_chat))
        facts.remember(self.session, _moved(self.settings), str(new_id))

    def flush(self) -> None:
        self.session.flush()
        assessments.add_answers(self.session, self.answers, self.now)
        outbox.mark_sent(self.session, self.sent, self.now)
        outbox.add(self.session, self.envelopes)
        self.answers, self.sent, self.envelopes = [], [], []


@contextmanager
def transaction(
    database: Database, settings: Settings, now: datetime, floods: Floods | None = None
) -> Iterator[Transaction]:
    with database.writing() as session:
        tx = Transaction(session, settings, now, floods)
        yield tx
        tx.flush()


def clinician_chat(session: Session, settings: Settings) -> int:
    """The id in the settings, or the one that the group has had since it was upgraded."""
    return int(facts.recall(session, _moved(settings)) or settings.telegram.clinician_chat)


def _moved(settings: Settings) -> str:
    return f"moved:{settings.telegram.clinician_chat}"


def _in_parts(text: str) -> list[str]:
    """Text cut to fit in messages, at a line's end if it can be. A quotation stays marked."""
    parts = []
    while len(text) > LONGEST_MESSAGE:
        cut = text.rfind("\n", LONGEST_MESSAGE // 2, LONGEST_MESSAGE) + 1 or LONGEST_MESSAGE
        parts.append(text[:cut])
        is_quoting = parts[-1].rpartition("\n")[2].startswith("> ")
        text = "> " * is_quoting + text[cut:]
    return [*parts, text]
