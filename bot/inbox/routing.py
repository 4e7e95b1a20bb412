"""Deciding whom an update is from, and which part of the bot deals with it."""

from collections.abc import Collection, Sequence

from bot.alerts import own_faults
from bot.inbox import private_chat
from bot.inbox.private_chat import reply
from bot.inbox.staff import buttons, commands
from bot.inbox.staff.request import Request
from bot.messenger.updates import Blocked, Moved, Pressed, Unreadable, Update, Wrote
from bot.transaction.transaction import Transaction
from bot.wording import say
from storage import receipts, staff

Toasts = dict[str, str]
"""What to show for each press, by its query. Most show nothing."""


def handle(tx: Transaction, updates: Sequence[Update], unsent_prompts: Collection[int]) -> Toasts:
    tx.unsent_prompts.update(unsent_prompts)
    new = receipts.claim(tx.session, [update.key for update in updates], tx.now)
    tx.load_roles([update.source.account for update in updates if update.source.is_private])
    toasts = {}
    for update in updates:
        if update.key in new:
            new.remove(update.key)
            toast = _route(tx, update)
            if isinstance(update.act, Pressed):
                toasts[update.act.query] = toast
    return toasts


def _route(tx: Transaction, update: Update) -> str:
    source, act = update.source, update.act
    is_staff = source.account in tx.settings.staff
    if is_staff:
        staff.set_signature(tx.session, source.account, source.signature)
    match act:
        case Unreadable():
            raise ValueError("unreadable update")
        case Moved(to) if source.chat == tx.clinician_chat:
            own_faults.follow_upgrade(tx, to)
        case Wrote(command="id", text=""):
            ids = {"chat_id": source.chat, "topic_id": source.thread, "user_id": source.account}
            reply(tx, source, "\n".join(say(f"help.{key}", id=n) for key, n in ids.items() if n))
        case Pressed(data) if not data[:1].isdecimal():
            if not is_staff:
                return say("refusal.not_staff")
            # A message from before the group was upgraded keeps the id that it had then.
            if source.is_private or source.chat in (tx.clinician_chat, tx.former_clinician_chat):
                return buttons.press(Request(tx, source), data)
        case Wrote() if is_staff and commands.obey(Request(tx, source), act):
            pass
        case Wrote() | Pressed() | Blocked() if source.is_private:
            return private_chat.receive(tx, source, act)
        case Wrote(command=command) if command and not source.account:
            if source.chat == tx.clinician_chat:
                reply(tx, source, say("refusal.anonymous"))
    return ""
