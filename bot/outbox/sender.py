"""Rendering what is in an envelope, and handing it to the messenger or to another route."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sqlmodel import Session

from bot.alerts import rendering
from bot.clock import Clock
from bot.messenger.sending import (
    Media,
    Messenger,
    Notice,
    Refused,
    Routes,
    SendingError,
    Sent,
    Unreachable,
)
from bot.outbox.outcomes import Delivery, Fate
from bot.pictures import chart, qr
from bot.pictures.drawing import Panel
from bot.settings import Settings
from bot.transaction.transaction import LONGEST_MESSAGE
from bot.transaction.writer import Writer
from bot.wording import say
from flows.alerts import Level, State
from flows.errors import ScreenerError
from storage import alerts, assessments, facts, outbox, patients
from storage.alerts import Card
from storage.database import Unavailable
from storage.outbox import Confidential, Edit, Envelope, Message, Page, Place, Priority

_ROOM_TO_GROW = 800
"""A merged message is left this much, for its alerts to be acknowledged and resolved in."""
_ALWAYS_POSTED = ("", say("reason.outage"), say("reason.upgraded"))

log = logging.getLogger(__name__)


class Sender:
    def __init__(
        self, messenger: Messenger, routes: Routes, writer: Writer, settings: Settings, clock: Clock
    ) -> None:
        self._messenger = messenger
        self._routes = routes
        self._writer = writer
        self._settings = settings
        self._zone = settings.clinic.timezone
        self._clock = clock
        self._uploads: dict[Path, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._drawing = asyncio.Lock()

    async def deliver(self, chat: int, envelopes: Sequence[Envelope]) -> Delivery:
        """Send the first of `envelopes`, with any others that fit. An error means "try again"."""
        try:
            return await self._deliver(chat, envelopes)
        except (Refused, ScreenerError) as error:
            return Delivery(envelopes, Fate.REFUSED, chat, cause=str(error))
        except Unreachable as error:
            return Delivery(envelopes, Fate.UNREACHABLE, chat, cause=str(error))
        except (SendingError, *Unavailable):
            raise
        except Exception:
            log.exception("A message couldn't be prepared.")
            return Delivery(envelopes, Fate.REFUSED, chat, cause="a fault in the bot")

    async def _deliver(self, chat: int, envelopes: Sequence[Envelope]) -> Delivery:
        envelope, read = envelopes[0], self._writer.read
        match content := envelope.content:
            case Page():
                return await self._page(chat, envelopes)
            case Message() if content.not_after and content.not_after < self._clock.now():
                return Delivery(envelopes, Fate.TOO_LATE, chat)
            case Message():
                sent = await self._send(chat, envelope, content)
                return Delivery(envelopes, Fate.SENT, chat, sent.message_id)
            case Confidential():
                return Delivery(
                    envelopes, Fate.SENT, chat, parts=await self._confide(chat, content)
                )
            case Edit():
                if known := content.message_id or await read(
                    lambda session: outbox.prompt_message(session, envelope, content.prompt or 0)
                ):
                    await self._messenger.edit(chat, known, content)
            case outbox.Deletion(message_id):
                await self._messenger.delete(chat, message_id)
            case outbox.Refresh(message_id):
                if shown := await read(
                    lambda session: alerts.cards(
                        session, alerts.shown_in(session, chat, message_id)
                    )
                ):
                    message = rendering.render(shown, self._settings)
                    edit = Edit(message.text, buttons=message.buttons)
                    await self._messenger.edit(chat, message_id, edit)
        return Delivery(envelopes, Fate.SENT, chat)

    async def _confide(self, chat: int, content: Confidential) -> list[int]:
        """Send it in as many messages as it takes, and return their ids."""
        send, text = self._messenger.send_protected, content.text
        starts = range(0, len(text), LONGEST_MESSAGE)
        sent = [await send(chat, text[start : start + LONGEST_MESSAGE]) for start in starts]
        if content.attachment:
            try:
                sent.append(await self._messenger.send_attachment(chat, content.attachment))
            except Refused:
                sent.append(await send(chat, say("fault.attachment")))
        return [message.message_id for message in sent]

    async def _page(self, chat: int, envelopes: Sequence[Envelope]) -> Delivery:
        pages = [envelope.content for envelope in envelopes if isinstance(envelope.content, Page)]
        ids = [page.alert_id for page in pages]
        found = await self._writer.read(lambda session: alerts.cards(session, ids))
        # An alert is always posted once. Chasing one stops as soon as somebody has taken it.
        owed = {page.alert_id for page in pages if page.reason in _ALWAYS_POSTED}
        owed = set() if envelopes[0].to == Place.NOTIFY else owed
        wanted = [c for c in found if c.alert.id in owed or c.alert.state == State.RAISED]
        if not wanted:
            return Delivery(envelopes, Fate.NEEDLESS, chat)
        reasons = {page.alert_id: page.reason for page in pages}
        if envelopes[0].to == Place.NOTIFY:
            if pages[0].route >= len(self._routes):
                raise Refused("the route is no longer in the settings")
            text = rendering.notice(wanted[0], self._zone, pages[-1].reason, pages[-1].link)
            is_urgent = wanted[0].alert.level == Level.URGENT
            await self._routes.send(pages[0].route, Notice(text, is_urgent, envelopes[-1].id))
            return Delivery(envelopes, Fate.SENT, chat)

        shown = self._fitting(wanted)
        left = {card.alert.id for card in wanted[len(shown) :]}
        taken = [envelope for envelope, id_ in zip(envelopes, ids, strict=True) if id_ not in left]
        sent = await self._post_cards(chat, taken, shown, reasons)
        counts = {card.alert.id: len(card.entries) for card in shown}
        return Delivery(taken, Fate.SENT, chat, sent.message_id, counts)

    def _fitting(self, wanted: list[Card]) -> list[Card]:
        room = rendering.ROOM - _ROOM_TO_GROW
        for count, card in enumerate(wanted):
            room -= len(rendering.in_full(card, self._zone))
            if room < 0:
                return wanted[: max(count, 1)]
        return wanted

    async def _post_cards(
        self, chat: int, envelopes: Sequence[Envelope], shown: list[Card], reasons: dict[int, str]
    ) -> Sent:
        envelope = min(envelopes, key=lambda envelope: envelope.priority)
        thread = envelope.content.thread if isinstance(envelope.content, Page) else None
        full = replace(rendering.render(shown, self._settings, reasons), thread=thread)
        short = replace(full, text=rendering.brief(shown, self._zone))
        for message in (full, short):
            with suppress(Refused):
                return await self._send(chat, envelope, message)
        return await self._send(chat, envelope, replace(short, buttons=()))

    async def _send(self, chat: int, envelope: Envelope, message: Message) -> Sent:
        if envelope.to == Place.CLINICIAN_CHAT:
            message = replace(message, thread=self._settings.telegram.topic)
        if message.media:
            return await self._send_file(chat, message, Path(message.media))
        media = None
        if message.qr_code:
            media = Media("link.png", await asyncio.to_thread(qr.png, message.qr_code))
        elif message.chart:
            media = Media("chart.png", await self._draw(message.chart))
        quiet = envelope.priority == Priority.ROUTINE
        try:
            return await self._messenger.send(chat, message, media, quiet=quiet)
        except Refused as error:
            if media is None:
                raise
            told = replace(message, text=say("fault.picture", text=message.text, cause=error))
            return await self._messenger.send(chat, told, None, quiet=quiet)

    async def _send_file(self, chat: int, message: Message, path: Path) -> Sent:
        """Send a file, uploading it only the first time, or if it changes or its id is refused."""
        key = await asyncio.to_thread(_fingerprint, path)
        refused = None
        while True:
            async with self._uploads[path]:
                known = await self._writer.read(lambda session: facts.recall(session, key))
                if known in (None, refused):
                    media = Media(path.name, await asyncio.to_thread(path.read_bytes))
                    sent = await self._messenger.send(chat, message, media, quiet=False)
                    await self._remember(key, sent.file_id)
                    return sent
            with suppress(Refused):
                media = Media(path.name, known or "")
                return await self._messenger.send(chat, message, media, quiet=False)
            refused = known

    async def _remember(self, key: str, file_id: str) -> None:
        if file_id:
            with suppress(*Unavailable):
                await self._writer.do(lambda tx: facts.remember(tx.session, key, file_id))

    async def _draw(self, ref: str) -> bytes:
        def collect(session: Session) -> list[Panel]:
            history = assessments.history(session, patients.find(session, ref))
            return chart.panels(history, self._settings)

        async with self._drawing:
            return await chart.draw_apart(ref, await self._writer.read(collect))


def _fingerprint(path: Path) -> str:
    try:
        status = path.stat()
    except OSError as error:
        raise Refused(f"{path.name}: {error.strerror}") from None
    return f"file:{path}:{status.st_size}:{status.st_mtime_ns}"
