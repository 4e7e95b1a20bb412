"""Lanes, each of which sends one message at a time, so that one that is stuck holds up no other.

A private chat has three: for urgent messages, for the conversation, and for tidying up. Each gives
way to those before it. A group has one for each class of priority, and its rate limit orders them.
A `notify` route has one for each alert.
"""

import asyncio
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from bot.outbox.rate_limits import RateLimit, Ticket
from storage.outbox import Deletion, Destination, Edit, Envelope, Page, Place, Priority, Refresh


class Rank(IntEnum):
    URGENT = 0
    CONVERSATION = 1
    TIDYING = 2


class LaneKey(NamedTuple):
    to: Destination
    rank: int
    """A private chat's `Rank`, a group's `Priority`, or a route's number."""
    alert_id: int = 0


def is_tidying(envelope: Envelope) -> bool:
    return isinstance(envelope.content, Edit | Deletion | Refresh)


def lane_for(envelope: Envelope, *, is_group: bool) -> LaneKey:
    if envelope.to == Place.NOTIFY and isinstance(envelope.content, Page):
        return LaneKey(envelope.to, envelope.content.route, envelope.content.alert_id)
    if is_group:
        return LaneKey(envelope.to, min(envelope.priority, Priority.REVIEW))
    if is_tidying(envelope):
        return LaneKey(envelope.to, Rank.TIDYING)
    return LaneKey(envelope.to, Rank.CONVERSATION if envelope.priority else Rank.URGENT)


@dataclass
class Lane:
    key: LaneKey
    is_group: bool
    envelopes: deque[Envelope] = field(default_factory=deque)
    drained: asyncio.Event = field(default_factory=asyncio.Event)
    behind: "Lane | None" = None
    turn: tuple[RateLimit, Ticket] | None = None
    is_resting: bool = False
    failures: int = 0
    stuck_since: float | None = None

    @property
    def to(self) -> Destination:
        return self.key.to

    @property
    def gives_way_to(self) -> list[LaneKey]:
        is_private = not self.is_group and self.to != Place.NOTIFY
        return [LaneKey(self.to, rank) for rank in range(self.key.rank if is_private else 0)]

    @property
    def priority(self) -> Priority:
        if self.is_group:
            return Priority(self.key.rank)
        return min((envelope.priority for envelope in self.envelopes), default=Priority.INVITATION)

    @property
    def is_waiting(self) -> bool:
        if self.behind and not self.behind.drained.is_set():
            return True
        return self.is_resting or (self.turn is not None and not self.turn[1].done())

    def drop(self, ids: Collection[int]) -> None:
        self.envelopes = deque(envelope for envelope in self.envelopes if envelope.id not in ids)
