"""Sending what waits in the lanes: inside the limits, and trying again until it has gone."""

import asyncio
import logging
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice

from bot.alerts import own_faults
from bot.clock import Clock
from bot.messenger.sending import Busy, Messenger, Migrated
from bot.outbox import outcomes
from bot.outbox.lanes import Lane, LaneKey, Rank, is_tidying, lane_for
from bot.outbox.outcomes import Delivery, Fate
from bot.outbox.rate_limits import GroupRateLimit, RateLimit, Ticket
from bot.outbox.sender import Sender
from bot.settings import Settings
from bot.transaction.writer import Writer
from storage.database import Unavailable
from storage.outbox import Destination, Envelope, Page, Place, Priority, Refresh

_MOST_MERGED = 14
"""With every outcome's button showing, this many alerts stay within Telegram's 100 buttons."""
_BACKLOG, _TRIES_BEFORE_TELLING = 20, 7
_LONGEST_PAUSE, _LONGEST_PAUSE_ELSEWHERE, _CLOSED_CHAT_PAUSE = 4, 60, 15

log = logging.getLogger(__name__)


class Queues:
    def __init__(
        self,
        messenger: Messenger,
        sender: Sender,
        writer: Writer,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._messenger = messenger
        self._sender = sender
        self._writer = writer
        self._limits = settings.telegram
        self._clock = clock
        self._overall = RateLimit(self._limits.messages_per_second, clock)
        self._groups: dict[int, RateLimit] = {}
        self._lanes: dict[LaneKey, Lane] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_closing = False
        self.clinician_chat = self._limits.clinician_chat
        self.fates: Counter[Fate] = Counter()

    def accept(self, envelopes: Sequence[Envelope]) -> None:
        for envelope in envelopes:
            is_group = envelope.to == Place.CLINICIAN_CHAT or self._messenger.is_group(
                self._chat(envelope.to)
            )
            key = lane_for(envelope, is_group=is_group)
            if (lane := self._lanes.get(key)) is None:
                lane = self._lanes[key] = Lane(key, is_group)
                task = asyncio.create_task(self._drain(lane))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
            if lane.turn and envelope.priority < lane.priority:
                lane.turn[0].request(envelope.priority, lane.turn[1])
            lane.envelopes.append(envelope)

    def withdraw(self, ids: Collection[int]) -> None:
        for lane in self._lanes.values():
            lane.drop(ids)

    def owes_prompt(self, chat: int) -> bool:
        """Whether a question is held up. One that is simply on its way may have been seen."""
        lanes = (self._lanes.get(LaneKey(chat, rank)) for rank in (Rank.URGENT, Rank.CONVERSATION))
        return any(
            envelope.is_new_prompt
            for lane in filter(None, lanes)
            for envelope in islice(lane.envelopes, not (lane.is_waiting or lane.failures), None)
        )

    @property
    def waiting(self) -> list[Envelope]:
        return [envelope for lane in self._lanes.values() for envelope in lane.envelopes]

    @property
    def counts(self) -> dict[Priority, int]:
        counted = Counter(envelope.priority for envelope in self.waiting)
        return {priority: counted[priority] for priority in Priority}

    def is_stuck(self, to: Destination) -> bool:
        return any(lane.stuck_since for lane in self._lanes.values() if lane.to == to)

    @property
    def is_idle(self) -> bool:
        """Whether nothing more can be sent until time passes."""
        return all(lane.is_waiting for lane in self._lanes.values())

    @property
    def stuck_seconds(self) -> float:
        now = self._clock.seconds()
        return max((now - (lane.stuck_since or now) for lane in self._lanes.values()), default=0)

    async def close(self, grace: float) -> None:
        """Stop, once what is on its way has had time to be recorded, so it isn't sent twice."""
        self._is_closing = True
        end = self._clock.seconds() + grace
        while not self.is_idle and self._clock.seconds() < end:
            await self._clock.sleep(0.02)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for rate_limit in (self._overall, *self._groups.values()):
            rate_limit.close()

    def _chat(self, to: Destination) -> int:
        """The id of the chat that `to` stands for. The `notify` routes have none."""
        return (
            {Place.CLINICIAN_CHAT: self.clinician_chat}.get(to, 0) if isinstance(to, Place) else to
        )

    async def _drain(self, lane: Lane) -> None:
        while lane.envelopes and not self._is_closing:
            lane.behind = next(filter(None, map(self._lanes.get, lane.gives_way_to)), None)
            try:
                await (lane.behind.drained.wait() if lane.behind else self._send_next(lane))
            except Busy as busy:
                await self._rest(lane, busy.seconds)
            except Exception as error:
                await self._fail(lane, error)
        del self._lanes[lane.key]
        lane.drained.set()

    async def _fail(self, lane: Lane, error: Exception) -> None:
        if not lane.failures:
            log.warning("A message was not sent. Trying again.", exc_info=True)
        if lane.envelopes and is_tidying(lane.envelopes[0]):
            lane.envelopes.rotate(-1)
        if lane.to == Place.NOTIFY and lane.failures == _TRIES_BEFORE_TELLING:
            with suppress(*Unavailable):
                failing = partial(own_faults.report_route, route=lane.key.rank, cause=str(error))
                await self._writer.do(failing)
        longest = _LONGEST_PAUSE_ELSEWHERE if lane.to == Place.NOTIFY else _LONGEST_PAUSE
        await self._back_off(lane, longest)

    async def _send_next(self, lane: Lane) -> None:
        chat = self._chat(lane.to)
        if not lane.is_group and len(lane.envelopes) > _BACKLOG and lane.priority:
            await self._rest(lane, 1)
        with ExitStack() as turns:
            for rate_limit in self._rate_limits(chat, lane):
                await self._take_turn(lane, rate_limit)
                turns.callback(rate_limit.release)
            if not lane.envelopes or self._is_closing:
                return
            envelopes = self._together(chat, lane)
            try:
                delivery = await self._sender.deliver(chat, envelopes)
            except Busy as busy:
                if chat in self._groups:
                    # An edit's wait may be for edits alone, so an urgent alert still tries.
                    held = Priority.REPLY if is_tidying(envelopes[0]) else Priority.URGENT
                    self._groups[chat].hold(busy.seconds, held)
                raise
            except Migrated as moved:
                if lane.to == Place.CLINICIAN_CHAT and moved.to != chat:
                    self.clinician_chat = new_id = moved.to
                    await self._writer.do(partial(own_faults.follow_upgrade, new_id=new_id))
                    return
                delivery = Delivery(envelopes, Fate.UNREACHABLE, chat, cause=str(moved))
        await self._settle(lane, delivery)

    async def _settle(self, lane: Lane, delivery: Delivery) -> None:
        self.fates[delivery.fate] += 1
        if outcomes.must_wait(delivery):
            log.error("The clinician chat refused a message: %s.", delivery.cause)
            await self._writer.do(partial(outcomes.held_back, delivery=delivery))
            if delivery.fate == Fate.REFUSED:
                lane.envelopes.rotate(-1)
            lane.stuck_since = lane.stuck_since or self._clock.seconds()
            await self._rest(lane, _LONGEST_PAUSE if not lane.priority else _CLOSED_CHAT_PAUSE)
            return
        lane.drop({envelope.id for envelope in delivery.envelopes})
        # The lane goes no further until this is on disk, so a crash repeats one message at most.
        while True:
            try:
                await self._writer.do(partial(outcomes.record, delivery=delivery), can_wait=True)
                break
            except Unavailable:
                await self._back_off(lane, _LONGEST_PAUSE)
        lane.failures, lane.stuck_since = 0, None

    def _rate_limits(self, chat: int, lane: Lane) -> list[RateLimit]:
        if self._messenger.is_group(chat):
            if chat not in self._groups:
                limit = self._limits.group_messages_per_minute
                self._groups[chat] = GroupRateLimit(limit, self._clock)
            return [self._groups[chat], self._overall]
        is_free = lane.to == Place.NOTIFY or lane.key.rank == Rank.TIDYING
        return [] if is_free else [self._overall]

    async def _take_turn(self, lane: Lane, rate_limit: RateLimit) -> None:
        ticket: Ticket = asyncio.get_running_loop().create_future()
        lane.turn = rate_limit, ticket
        rate_limit.request(lane.priority, ticket)
        await ticket
        lane.turn = None

    def _together(self, chat: int, lane: Lane) -> list[Envelope]:
        """The next envelope, with its repeats, and other alerts if the group is short of room."""
        first = lane.envelopes[0]
        if isinstance(first.content, Refresh):
            return [envelope for envelope in lane.envelopes if envelope.content == first.content]
        if not isinstance(first.content, Page):
            return [first]
        pages = [(x, x.content.alert_id) for x in lane.envelopes if isinstance(x.content, Page)]
        group = self._groups.get(chat)
        is_short = group is not None and len(pages) > group.free(lane.priority)
        ids = list(dict.fromkeys(id_ for _, id_ in pages))[: _MOST_MERGED if is_short else 1]
        return [envelope for envelope, id_ in pages if id_ in ids]

    async def _back_off(self, lane: Lane, longest: float) -> None:
        lane.failures += 1
        lane.stuck_since = lane.stuck_since or self._clock.seconds()
        await self._rest(lane, min(0.1 * 2 ** min(lane.failures, 10), longest))

    async def _rest(self, lane: Lane, seconds: float) -> None:
        lane.is_resting = True
        await self._clock.sleep(seconds)
        lane.is_resting = False
