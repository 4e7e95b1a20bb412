"""A clinic of 200 on a simulated clock, through restarts and both sides' clock changes.

The transactions are the real ones. Only the network is left out: a message counts as sent as soon
as it is in the outbox, and the clock jumps from each timer to the next.
"""

import random
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlmodel import func, select

from bot.settings import read_settings
from bot.staff import actions
from bot.work import deliveries, timers
from bot.work.deliveries import Delivery, Fate
from bot.work.dialogues import Host
from bot.work.unit import transaction
from flows.dialogue.inputs import Command, Signal, Typed
from flows.plans import Plan
from storage import outbox, respondents
from storage.outbox import Message
from storage.patients import Enrolment
from storage.tables import Respondent
from tests.clinic import BORN, NAME, NONE, write_settings

START = datetime(2026, 1, 5, tzinfo=UTC)
END = START + timedelta(days=182)
ZONES = [ZoneInfo(name) for name in ("Europe/London", "America/New_York", "Australia/Sydney")]
OUTAGES = [(START + timedelta(days=11 * n, hours=5 * n), timedelta(hours=n)) for n in range(1, 16)]
SITTING = [Typed(text) for text in ("23/04/1990", "On my own", *[NONE] * 4)]


def join(work, account, zone, every):
    enrolment = Enrolment(f"P-{account}", NAME, BORN, Plan(("phq4",), every), zone.key)
    code = actions.enrol(work, work.actor("test"), enrolment).partition("=")[2]
    host = Host(work, respondents.redeem(work.session, code, account, work.now))
    for given in (Signal.JOINED, Typed("I agree"), Typed(NAME), *SITTING):
        host.advance(given)


def send_everything(work):
    """Returns the accounts that were invited or reminded."""
    work.letters = [
        x for x in work.letters if isinstance(x.content, Message) and x.content.not_after
    ]
    work.flush()
    letters = outbox.waiting(work.session)
    for letter in letters:
        deliveries.record(work, Delivery([letter], Fate.SENT, letter.chat, 1))
    return [letter.chat for letter in letters]


def first_chance(moment, zone):
    """Worked out apart from the product: an hour at a time, until a message may be sent."""
    while not time(9) <= moment.astimezone(zone).time() < time(20) or any(
        start <= moment < start + length for start, length in OUTAGES
    ):
        moment += timedelta(hours=1)
    return moment


def test_no_invitation_is_missed_doubled_or_out_of_hours(tmp_path):
    dice, settings = random.Random(1), read_settings(write_settings(tmp_path, "http://127.0.0.1"))
    people = {
        account: (
            ZONES[account % 3],
            timedelta(weeks=dice.choice([2, 3, 4])),
            START + timedelta(hours=7 * dice.randrange(24)),
        )
        for account in range(100, 300)
    }
    database = settings.open_database()
    for account, (zone, every, joined) in people.items():
        with transaction(database, settings, joined) as work:
            join(work, account, zone, every)
            work.letters.clear()

    sent, ignores, now = defaultdict(list), set(range(100, 300, 10)), START
    while now < END:
        for start, length in OUTAGES:
            if start <= now < start + length:
                database.close()
                database, now = settings.open_database(), start + length
        with transaction(database, settings, now) as work:
            while due := timers.escalate_and_find_due(work):
                timers.signal(work, due)
            for account in send_everything(work):
                sent[account].append(now)
                if account not in ignores:
                    host = Host(work, work.roles(account)[0])
                    for given in (Command.START, *SITTING):
                        host.advance(given)
            work.letters.clear()
            now = work.session.exec(select(func.min(Respondent.wake_at))).one()
    database.close()

    for account, (zone, every, joined) in people.items():
        rounds = (joined.astimezone(zone) + n * every for n in range(1, 14))
        expected = [first_chance(moment.astimezone(UTC), zone) for moment in rounds]
        if account in ignores:
            # Two reminders that an outage pushes together go as one.
            expected = sorted(
                {first_chance(at + timedelta(days=d), zone) for at in expected for d in (0, 1, 2)}
            )
        assert sent[account] == [moment for moment in expected if moment < END], account
    assert sum(map(len, sent.values())) > 2_000
