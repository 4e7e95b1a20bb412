"""One transaction: new state, answers, alerts and outgoing messages are committed together."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime

from sqlmodel import Session

from bot.settings import Settings
from bot.work.floods import Floods
from flows.errors import ScreenerError
from storage import assessments, facts, outbox, respondents
from storage.audit import Actor
from storage.database import Database
from storage.outbox import Letter, Message
from storage.respondents import Member

LONGEST_MESSAGE = 4_000


class Work:
    def __init__(
        self, session: Session, settings: Settings, now: datetime, floods: Floods | None = None
    ) -> None:
        self.session = session
        self.settings = settings
        self.now = now
        self.floods = floods or Floods()
        self.unsent_prompts: set[int] = set()
        """The chats that are owed a question, which nobody there can have seen yet."""

        # The busiest tables are written in bulk, at the end.
        self.answers: list[assessments.Given] = []
        self.sent: list[tuple[int, int | None]] = []
        self.letters: list[Letter] = []
        self._roles: dict[int, list[Member]] = {}

    def actor(self, name: str) -> Actor:
        return Actor(name, self.now)

    @property
    def today(self) -> date:
        return self.settings.day(self.now)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If what is tried inside is refused, none of it has happened."""
        self.flush()
        try:
            with self.session.begin_nested():
                yield
        except ScreenerError:
            self.answers, self.letters = [], []
            self.forget_roles()
            raise

    def post(self, letter: Letter) -> None:
        if letter.is_new_prompt:
            self.unsent_prompts.add(letter.chat)
        message = letter.content
        while isinstance(message, Message) and len(message.text) > LONGEST_MESSAGE:
            cut = message.text.rfind("\n", LONGEST_MESSAGE // 2, LONGEST_MESSAGE) + 1
            cut = cut or LONGEST_MESSAGE
            first = Message(message.text[:cut], thread=message.thread)
            self.letters.append(replace(letter, content=first, prompt=None))
            message = replace(message, text=message.text[cut:])
            letter = replace(letter, content=message)
        self.letters.append(letter)

    def load_roles(self, accounts: Collection[int]) -> None:
        """One query for a whole batch of updates."""
        if new := set(accounts) - self._roles.keys():
            self._roles |= {account: [] for account in new}
            for member in respondents.of_accounts(self.session, new):
                self._roles[member[0].account or 0].append(member)

    def roles(self, account: int) -> list[Member]:
        """Everyone whom `account` answers as."""
        self.load_roles([account])
        return self._roles[account]

    def forget_roles(self) -> None:
        self._roles.clear()

    @property
    def clinician_chat(self) -> int:
        return clinician_chat(self.session, self.settings)

    def follow_clinician_chat(self, new_id: int) -> None:
        facts.remember(self.session, _moved(self.settings), str(new_id))

    def flush(self) -> None:
        self.session.flush()
        assessments.add_answers(self.session, self.answers, self.now)
        outbox.mark_sent(self.session, self.sent, self.now)
        outbox.add(self.session, self.letters)
        self.answers, self.sent, self.letters = [], [], []


@contextmanager
def transaction(
    database: Database, settings: Settings, now: datetime, floods: Floods | None = None
) -> Iterator[Work]:
    with database.writing() as session:
        work = Work(session, settings, now, floods)
        yield work
        work.flush()


def clinician_chat(session: Session, settings: Settings) -> int:
    """The id in the settings, or the one that the group has had since it was upgraded."""
    return int(facts.recall(session, _moved(settings)) or settings.telegram.clinician_chat)


def _moved(settings: Settings) -> str:
    return f"moved:{settings.telegram.clinician_chat}"
