"""Limits on what one person can make the bot do. None of them ever stops an alert."""

from collections import OrderedDict
from dataclasses import dataclass, field
from datetime import datetime, timedelta

_PERIOD = timedelta(minutes=1)


class Budget:
    """So many a minute, for each key."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._spent: OrderedDict[int, tuple[datetime, int]] = OrderedDict()

    def spend(self, key: int, now: datetime, cost: int = 1) -> bool:
        while self._spent and next(iter(self._spent.values()))[0] <= now - _PERIOD:
            self._spent.popitem(last=False)
        since, count = self._spent.get(key, (now, 0))
        self._spent[key] = since, count + cost
        return count < self._limit


@dataclass(frozen=True)
class Floods:
    replies: Budget = field(default_factory=lambda: Budget(20))
    """To messages that move no dialogue on. Answers are never limited."""
    warnings: Budget = field(default_factory=lambda: Budget(1))
    crisis_replies: Budget = field(default_factory=lambda: Budget(5))
    """These go on after `replies` has run out."""
    quick_refreshes: Budget = field(default_factory=lambda: Budget(3))
