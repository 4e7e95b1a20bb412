"""A clinic on a simulated clock, through restarts and both sides' clock changes.

The transactions are the real ones. Only the network is left out: a message counts as sent as soon
as it is in the outbox, and the clock jumps from each timer to the next.
"""

import os
import random
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlmodel import func, select

from bot.dialogues.runner import DialogueRunner, signal
from bot.inbox import timers
from bot.outbox import outcomes
from bot.outbox.outcomes import Delivery, Fate
from bot.settings import read_settings
from bot.staff import enrolment
from bot.transaction.transaction import transaction
from flows.dialogue.inputs import Command, Signal, Typed
from flows.plans import Plan
from storage import outbox, respondents
from storage.outbox import Message
from storage.patients import Enrolment
from storage.tables import Respondent
from tests.clinic import BORN, NAME, NONE, write_settings

SIZE = 200 if os.environ.get("CI") else 30
START = datetime(2026, 1, 5, tzinfo=UTC)
END = START + timedelta(days=182)
ZONES = [ZoneInfo(name) for name in ("Europe/London", "America/New_York", "Australia/Sydney")]
OUTAGES = [(START + timedelta(days=11 * n, hours=5 * n), timedelta(hours=n)) for n in range(1, 16)]
SITTING = [Typed(text) for text in ("23/04/1990", "On my own", *[NONE] * 4)]


def join(tx, account, zone, every):
    details = Enrolment(f"P-{account}", NAME, BORN, Plan(("phq4",), every), zone.key)
    code = enrolment.enrol(tx, tx.actor("test"), details).partition("=")[2]
    runner = DialogueRunner(tx, respondents.redeem(tx.session, code, account, tx.now))
    for given in (Signal.JOINED, Typed("I agree"), Typed(NAME), *SITTING):
        runner.advance(given)


def send_everything(tx):
    """Returns the accounts that were invited or reminded."""
    tx.envelopes = [
        x for x in tx.envelopes if isinstance(x.content, Message) and x.content.not_after
    ]
    tx.flush()
    envelopes = outbox.waiting(tx.session)
    for envelope in envelopes:
        outcomes.record(tx, Delivery([envelope], Fate.SENT, envelope.to, 1))
    return [envelope.to for envelope in envelopes]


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
        for account in range(100, 100 + SIZE)
    }
    database = settings.open_database()
    for account, (zone, every, joined) in people.items():
        with transaction(database, settings, joined) as tx:
            join(tx, account, zone, every)
            tx.envelopes.clear()

    sent, ignores, now = defaultdict(list), set(range(100, 100 + SIZE, 10)), START
    while now < END:
        for start, length in OUTAGES:
            if start <= now < start + length:
                database.close()
                database, now = settings.open_database(), start + length
        with transaction(database, settings, now) as tx:
            while due := timers.escalate_and_find_due(tx):
                signal(tx, due)
            for account in send_everything(tx):
                sent[account].append(now)
                if account not in ignores:
                    runner = DialogueRunner(tx, tx.roles(account)[0])
                    for given in (Command.START, *SITTING):
                        runner.advance(given)
            tx.envelopes.clear()
            now = tx.session.exec(select(func.min(Respondent.wake_at))).one()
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
    assert sum(map(len, sent.values())) > 10 * SIZE
