"""Every way that a dialogue moves from one stage to another.

A sitting is one visit: the identity check, and then an assessment for each instrument that is due.
Questions are not stages. Which one is open follows from the instrument and the answers so far, so
a new instrument adds nothing here.
"""

from enum import StrEnum

from flows.machine import Table


class Stage(StrEnum):
    IDLE = "idle"
    INVITED = "invited"
    MISSED = "missed"
    CONSENT = "consent"
    NAME = "name"
    BIRTH_DATE = "birth_date"
    LOCKED = "locked"
    MODE = "mode"
    WAITING = "waiting"
    ASKING = "asking"
    PAUSED = "paused"
    BETWEEN = "between"
    STOPPED = "stopped"
    DEAD_LINK = "dead_link"


S = Stage
RESTING = (S.IDLE, S.INVITED, S.MISSED)
IDENTITY_CHECK = (S.NAME, S.BIRTH_DATE)
SHUT_OUT = (S.LOCKED, S.DEAD_LINK)
SITTING = (S.NAME, S.BIRTH_DATE, S.MODE, S.WAITING, S.ASKING, S.PAUSED, S.BETWEEN)

TABLE = Table(
    S.IDLE,
    [
        ("invite", RESTING, S.INVITED),
        ("seek_consent", [*RESTING, S.STOPPED], S.CONSENT),
        ("ask_name", [*RESTING, S.CONSENT], S.NAME),
        ("ask_birth_date", [*RESTING, S.CONSENT, S.NAME], S.BIRTH_DATE),
        ("lock", IDENTITY_CHECK, S.LOCKED),
        ("ask_mode", [S.BIRTH_DATE, S.ASKING], S.MODE),
        ("want_staff", [S.MODE], S.WAITING),
        ("begin", [S.BIRTH_DATE, S.MODE, S.WAITING, S.BETWEEN], S.ASKING),
        ("answer", [S.ASKING], S.ASKING),
        ("pause", [S.ASKING], S.PAUSED),
        ("resume", [S.PAUSED], S.ASKING),
        ("offer_next", [S.ASKING], S.BETWEEN),
        ("finish", [S.ASKING, S.PAUSED, S.BIRTH_DATE], S.IDLE),
        ("reopen", [S.IDLE, S.MODE, S.BETWEEN], S.ASKING),
        ("lapse", [S.INVITED, *SITTING], S.MISSED),
        ("withdraw", [*RESTING, S.WAITING], S.IDLE),
        ("stop", [stage for stage in S if stage not in (*SHUT_OUT, S.STOPPED)], S.STOPPED),
        ("undo", [S.STOPPED], S.IDLE),
        ("open_dead_link", [S.IDLE], S.DEAD_LINK),
        ("new_link", list(S), S.IDLE),
    ],
)
