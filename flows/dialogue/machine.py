"""Every way that a dialogue moves from one stage to another.

A sitting is one visit: the identity check, and then an assessment for each instrument that is due.
Questions are not stages. Which one is open follows from the instrument and the answers so far, so
a new instrument adds nothing here.
"""

from datetime import timedelta

from flows.dialogue.context import Role
from flows.dialogue.script import Script
from flows.dialogue.state import IDENTITY_CHECK, LONGEST_ASSESSMENT, RESTING, SHUT_OUT, SITTING
from flows.dialogue.state import Stage as S  # noqa: N817 (so that each row fits on a line)
from flows.machine import Table

_TRIES = 5
_SECOND_THOUGHTS = timedelta(minutes=15)


def no_consent(script: Script) -> bool:
    return not script.state.consented


def name_unchecked(script: Script) -> bool:
    return not script.state.named


def out_of_tries(script: Script) -> bool:
    return script.state.failures >= _TRIES


def nothing_left(script: Script) -> bool:
    return not script.state.queue


def something_due(script: Script) -> bool:
    return bool(script.state.queue)


def mode_unknown(script: Script) -> bool:
    """Whether a patient has yet to say, in this sitting, how they will answer what is next."""
    previous = filter(None, map(script.questionnaire, script.state.done[-1:]))
    known = ["none", *(questionnaire.instrument.mode_question for questionnaire in previous)]
    is_patient = script.person.role == Role.PATIENT
    return is_patient and script.current.instrument.mode_question not in known


def just_ended(script: Script) -> bool:
    ended = script.state.ended
    return bool(ended and script.now - ended.at <= _SECOND_THOUGHTS and script.last_assessment)


def stopped_today(script: Script) -> bool:
    stopped = script.state.stopped
    return bool(stopped and script.now - stopped.at <= LONGEST_ASSESSMENT)


_CAN_START = [*RESTING, S.CONSENT, S.STOPPED]

TABLE: Table[S, Script] = Table(
    S.IDLE,
    [
        ("invite", RESTING, S.INVITED, []),
        ("start", _CAN_START, S.CONSENT, [no_consent]),
        ("start", _CAN_START, S.NAME, [name_unchecked]),
        ("start", _CAN_START, S.BIRTH_DATE, []),
        ("give_name", [S.NAME], S.BIRTH_DATE, []),
        ("lock", IDENTITY_CHECK, S.LOCKED, [out_of_tries]),
        ("next_instrument", [S.BIRTH_DATE, S.ASKING], S.IDLE, [nothing_left]),
        ("next_instrument", [S.BIRTH_DATE, S.ASKING], S.MODE, [mode_unknown]),
        ("next_instrument", [S.ASKING], S.BETWEEN, []),
        ("next_instrument", [S.BIRTH_DATE], S.ASKING, []),
        ("want_staff", [S.MODE], S.WAITING, []),
        ("begin", [S.MODE, S.WAITING, S.BETWEEN], S.ASKING, []),
        ("answer", [S.ASKING], S.ASKING, []),
        ("pause", [S.ASKING], S.PAUSED, []),
        ("resume", [S.PAUSED], S.ASKING, []),
        ("reopen", [S.IDLE, S.MODE, S.BETWEEN], S.ASKING, [just_ended]),
        ("lapse", [S.WAITING], S.IDLE, []),
        ("lapse", [S.ASKING, S.PAUSED], S.IDLE, [nothing_left]),
        ("lapse", [S.INVITED, *(s for s in SITTING if s != S.WAITING)], S.MISSED, []),
        ("withdraw", [*RESTING, S.WAITING], S.IDLE, [something_due]),
        ("stop", [s for s in S if s not in (*SHUT_OUT, S.STOPPED)], S.STOPPED, []),
        ("undo", [S.STOPPED], S.IDLE, [stopped_today]),
        ("discharge", [s for s in S if s != S.DEAD_LINK], S.DISCHARGED, []),
        ("readmit", [S.DISCHARGED], S.LOCKED, [out_of_tries]),
        ("readmit", [S.DISCHARGED], S.STOPPED, [no_consent]),
        ("readmit", [S.DISCHARGED], S.IDLE, []),
        ("new_link", list(S), S.IDLE, []),
        ("open_dead_link", [S.IDLE], S.DEAD_LINK, []),
    ],
)


def can(script: Script, trigger: str) -> bool:
    return TABLE.target(script.state.stage, trigger, script) is not None
