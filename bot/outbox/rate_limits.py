"""Staying inside a rate limit, while always keeping room for what is urgent."""

import asyncio
import heapq
import itertools
import math
from collections import deque

from bot.clock import Clock
from storage.outbox import Priority

Ticket = asyncio.Future[None]


class RateLimit:
    """So many messages in any period.

    A message counts from when it is let through until a whole period after its reply. The server
    saw it somewhere in between, so no delay on the network can bunch messages past the limit.
    """

    period = 1.0
    reserved_share = 1 / 15

    def __init__(self, limit: int, clock: Clock) -> None:
        self._limit = limit
        self._reserve = min(limit - 1, math.ceil(limit * self.reserved_share))
        self._clock = clock
        self._in_flight = 0
        self._expiries: deque[float] = deque()
        self._last = -math.inf
        self._held_until = dict.fromkeys(Priority, -math.inf)
        self._queue: list[tuple[Priority, int, Ticket]] = []
        self._order = itertools.count()
        self._timer: asyncio.Task[None] | None = None

    def request(self, priority: Priority, ticket: Ticket) -> None:
        """Queue `ticket`, to be resolved in its turn. Asking again can raise its priority."""
        heapq.heappush(self._queue, (priority, next(self._order), ticket))
        self._admit()

    def release(self) -> None:
        self._in_flight -= 1
        self._expiries.append(self._clock.seconds() + self.period)
        self._admit()

    def hold(self, seconds: float, highest: Priority) -> None:
        """Let nothing through for a while, unless its priority is above `highest`."""
        until = self._clock.seconds() + seconds
        self._held_until |= {priority: until for priority in Priority if priority >= highest}

    def free(self, priority: Priority) -> int:
        while self._expiries and self._expiries[0] <= self._clock.seconds():
            self._expiries.popleft()
        kept = {Priority.URGENT: 0, Priority.REPLY: (self._reserve + 1) // 2}
        used = self._in_flight + len(self._expiries)
        return self._limit - used - kept.get(priority, self._reserve)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _gap(self, priority: Priority) -> float:
        """Seconds to leave after the last message. Invitations go evenly, to let replies in."""
        return 0.9 * self.period / self._limit if priority == Priority.INVITATION else 0

    def _admit(self) -> None:
        while self._queue:
            priority, _, ticket = self._queue[0]
            if not ticket.done():
                now = self._clock.seconds()
                if self.free(priority) > 0:
                    ready = max(self._last + self._gap(priority), self._held_until[priority])
                else:
                    ready = self._expiries[0] if self._expiries else now + self.period
                if ready > now:
                    self.close()
                    self._timer = asyncio.create_task(self._admit_at(ready))
                    return
                self._in_flight += 1
                self._last = now
                ticket.set_result(None)
            heapq.heappop(self._queue)

    async def _admit_at(self, ready: float) -> None:
        await self._clock.sleep(ready - self._clock.seconds())
        self._timer = None
        self._admit()


class GroupRateLimit(RateLimit):
    period = 60.0
    reserved_share = 1 / 4

    def _gap(self, priority: Priority) -> float:
        if priority > Priority.REPLY:
            return min(1, 20 / self._limit)
        # The last few places are spent slowly, so that a burst of alerts shares one of them.
        free = self.free(priority)
        return 4 / free**2 if priority == Priority.URGENT and free <= self._reserve else 0
