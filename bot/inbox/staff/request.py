"""A staff member's command or tap, and the ways of answering it where they asked."""

from dataclasses import astuple, dataclass, replace

from bot.messenger.updates import Source
from bot.staff import as_text, views
from bot.transaction.transaction import LONGEST_MESSAGE, Transaction
from bot.wording import calm, say
from flows.dialogue.events import Button
from flows.durations import spell_duration
from flows.text.words import clipped
from storage.audit import Actor
from storage.outbox import Confidential, Content, Edit, Envelope, Message, Priority

_PAGE = 10


@dataclass(frozen=True)
class Request:
    tx: Transaction
    source: Source
    is_confirmed: bool = False
    """They were asked whether they meant it, and said yes."""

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

    def confide(self, content: Confidential, patient_id: int | None) -> None:
        """Send something to the staff member's private chat, wherever they asked."""
        self.tx.post(Envelope(self.source.account, Priority.REPLY, content, patient_id))

    def show_list(self, name: str, chosen: views.Filter, page: int, *, in_place: bool) -> None:
        """Send a page of a list, or put it in place of the message that was pressed."""
        listing = views.look_up(self.tx, self.actor, name, chosen, page, _PAGE)
        pages = {"previous": page - 1} if page else {}
        pages |= {"next": page + 1} if listing.start + len(listing.rows) < listing.total else {}
        kept = ":".join(map(str, astuple(chosen)))
        turns = [
            Button(say(f"button.{way}"), f"page:{name}:{to}:{kept}") for way, to in pages.items()
        ]
        ids = [card.alert.id for card in listing.rows] if name == "alerts" else []
        shows = [Button(say("button.show", number=id_), f"show:{id_}") for id_ in ids]
        rows = [shows[at : at + 3] for at in range(0, len(shows), 3)]
        buttons = tuple(tuple(row) for row in (*rows, turns) if row)
        text = as_text.listing(self.tx, name, chosen, listing)
        if in_place:
            self.post(Edit(clipped(text, LONGEST_MESSAGE), self.source.message_id, buttons=buttons))
        else:
            self.answer(Message(text, buttons))
