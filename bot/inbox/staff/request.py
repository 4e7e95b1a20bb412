"""A staff member's command or tap, and the ways of answering it where they asked."""

from dataclasses import dataclass, replace

from bot.messenger.updates import Source
from bot.staff import as_text, views
from bot.transaction.transaction import Transaction
from bot.wording import calm, say
from flows.dialogue.events import Button
from flows.durations import spell_duration
from storage.audit import Actor
from storage.outbox import Content, Edit, Envelope, Message, Priority

_PAGE = 10


@dataclass(frozen=True)
class Request:
    tx: Transaction
    source: Source

    @property
    def actor(self) -> Actor:
        return self.tx.actor(self.source.signature)

    def post(self, content: Content, patient_id: int | None = None) -> None:
        self.tx.post(Envelope(self.source.chat, Priority.REPLY, content, patient_id))

    def answer(self, message: Message | str, patient_id: int | None = None) -> None:
        """Reply in the same chat and topic. With `patient_id`, erasure takes back the reply too."""
        message = Message(message) if isinstance(message, str) else message
        self.post(replace(message, text=calm(message.text), thread=self.source.thread), patient_id)

    def hand_over(self, link: str, whom: str, patient_id: int) -> None:
        lasts = spell_duration(self.tx.settings.follow_up.link_expires_after)
        text = say("done.link", whom=whom, lasts=lasts, link=link)
        self.answer(Message(text, qr_code=link), patient_id)

    def show_list(self, name: str, page: int | None = None) -> None:
        """Send a list's first page, or put a numbered page in place of the message pressed."""
        number = page or 0
        listing = views.LISTS[name](self.tx, self.actor, number * _PAGE, _PAGE)
        turns = [Button(say("button.previous"), f"page:{name}:{number - 1}")] if number else []
        if listing.start + len(listing.rows) < listing.total:
            turns.append(Button(say("button.next"), f"page:{name}:{number + 1}"))
        ids = [card.alert.id for card in listing.rows] if name == "alerts" else []
        shows = [Button(say("button.show", number=id_), f"show:{id_}") for id_ in ids]
        rows = [shows[at : at + 3] for at in range(0, len(shows), 3)]
        buttons = tuple(tuple(row) for row in (*rows, turns) if row)
        text = as_text.listing(self.tx, name, listing)
        if page is None:
            self.answer(Message(text, buttons))
        else:
            self.post(Edit(text, self.source.message_id, buttons=buttons))
