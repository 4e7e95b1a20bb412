"""Answering a staff member, in the chat and topic where they asked."""

from dataclasses import replace

from bot.alerts.cards import calm
from bot.staff import lists
from bot.work.incoming import Source
from bot.work.unit import Work
from flows.dialogue.events import Button
from flows.durations import spell_duration
from storage.outbox import Edit, Letter, Message, Priority

_PAGE = 10


def answer(
    work: Work, source: Source, message: Message | str, patient_id: int | None = None
) -> None:
    message = Message(message) if isinstance(message, str) else message
    message = replace(message, text=calm(message.text), thread=source.thread)
    work.post(Letter(source.chat, Priority.REPLY, message, patient_id))


def hand_over(work: Work, source: Source, link: str, whom: str, patient_id: int) -> None:
    lasts = spell_duration(work.settings.follow_up.link_expires_after)
    text = f"Give this to {whom} only. It works once, within {lasts}.\n\n{link}"
    answer(work, source, Message(text, qr_code=link), patient_id)


def show_list(work: Work, source: Source, name: str, page: int | None = None) -> None:
    """The first page as a new message, or a numbered one in place of the message pressed."""
    start = (page or 0) * _PAGE
    listing = lists.view(work, work.actor(source.signature), name, start, _PAGE)
    text, end = listing.text, listing.end
    turns = [Button("‹ Previous", f"page:{name}:{start // _PAGE - 1}")] if start else []
    turns += [Button("Next ›", f"page:{name}:{start // _PAGE + 1}")] if end < listing.total else []
    rows = [listing.buttons[at : at + 3] for at in range(0, len(listing.buttons), 3)]
    buttons = tuple(tuple(row) for row in (*rows, turns) if row)
    if page is None:
        answer(work, source, Message(text, buttons))
    else:
        work.post(
            Letter(source.chat, Priority.REPLY, Edit(text, source.message_id, buttons=buttons))
        )
