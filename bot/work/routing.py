"""Deciding whom an update is from, and which part of the bot deals with it."""

from collections.abc import Collection, Sequence

from bot.staff import buttons, commands
from bot.work import private_chat
from bot.work.incoming import Blocked, Moved, Pressed, Unreadable, Update, Wrote
from bot.work.private_chat import reply
from bot.work.unit import Work
from storage import receipts

Toasts = dict[str, str]
"""What to show for each press, by its query. Most show nothing."""


def handle(work: Work, updates: Sequence[Update], unsent_prompts: Collection[int]) -> Toasts:
    work.unsent_prompts.update(unsent_prompts)
    new = receipts.claim(work.session, [update.key for update in updates], work.now)
    work.load_roles([update.source.account for update in updates if update.source.is_private])
    toasts = {}
    for update in updates:
        if update.key in new:
            new.remove(update.key)
            toast = _route(work, update)
            if isinstance(update.act, Pressed):
                toasts[update.act.query] = toast
    return toasts


def _route(work: Work, update: Update) -> str:
    source, act = update.source, update.act
    is_staff = source.account in work.settings.staff
    match act:
        case Unreadable():
            raise ValueError("unreadable update")
        case Moved(to) if source.chat == work.clinician_chat:
            work.follow_clinician_chat(to)
        case Wrote(command="id", text=""):
            lines = [f"This chat's id: {source.chat}"]
            lines += [f"This topic's id: {source.thread}"] if source.thread else []
            lines += [f"Your user id: {source.account}"] if source.account else []
            reply(work, source, "\n".join(lines))
        case Pressed(data) if not data[:1].isdecimal():
            if not is_staff:
                return "Only the clinic's listed staff can do that."
            if source.is_private or source.chat == work.clinician_chat:
                return buttons.press(work, source, data)
        case Wrote() if is_staff and commands.obey(work, source, act):
            pass
        case Wrote() | Pressed() | Blocked() if source.is_private:
            return private_chat.receive(work, source, act)
        case Wrote(command=command) if command and not source.account:
            if source.chat == work.clinician_chat:
                reply(work, source, "I can't tell who sent that. Send it to me privately.")
    return ""
