"""Staff commands in a chat. They work in the clinician chat, and in a staff member's own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from bot.inbox.staff import enrol_dialogue, handlers
from bot.inbox.staff.request import Request
from bot.messenger.updates import Wrote
from bot.staff import views
from bot.wording import say
from flows.dialogue.events import Button
from flows.errors import ScreenerError
from storage import facts
from storage.outbox import Edit, Message


@dataclass(frozen=True)
class Command:
    usage: str
    run: Callable[[Request, str], None]
    """It is given the text that follows the command. It refuses by raising `ScreenerError`."""
    is_private: bool = False
    """It shows or takes something that must stay out of the clinician chat."""


def obey(request: Request, wrote: Wrote) -> bool:
    """Carry out a staff command. False if the message is none, as staff may be patients too."""
    source, name = request.source, "enrol" if wrote.command == "enroll" else wrote.command
    if not source.is_private and source.chat != request.tx.clinician_chat:
        return True
    command = COMMANDS.get(name)
    if command is None and source.is_private:
        return enrol_dialogue.hear(request, wrote)
    if wrote.edited:
        return True
    if command is None:
        if name == "help":
            request.answer(HELP)
    elif command.is_private and not source.is_private:
        request.answer(say("refusal.private_only", command=wrote.command))
    elif command.usage and not wrote.text:
        request.answer(f"/{name} {command.usage}\n{say(f'command.{name}')}")
    else:
        _run(request, name, wrote.text)
    return True


def confirm(request: Request, *, is_meant: bool) -> str:
    """Carry out, or drop, the command that they were asked about. Returns the button's toast."""
    key = _pending(request.source.account, request.source.chat)
    if (pending := facts.recall(request.tx.session, key)) is None:
        return say("refusal.stale")
    facts.forget(request.tx.session, key)
    request.post(
        Edit(say("done.confirmed" if is_meant else "done.unchanged"), request.source.message_id)
    )
    if is_meant:
        name, _, text = pending.partition(" ")
        _run(replace(request, is_confirmed=True), name, text)
    return ""


def _run(request: Request, name: str, text: str) -> None:
    try:
        with request.tx.attempt():
            COMMANDS[name].run(request, text)
    except handlers.AskFirst as question:
        key = _pending(request.source.account, request.source.chat)
        facts.remember(request.tx.session, key, f"{name} {text}")
        buttons = tuple(
            Button(say(f"button.{reply}"), f"confirm:{reply}") for reply in ("yes", "no")
        )
        request.answer(Message(str(question), (buttons,)))
    except ScreenerError as error:
        request.answer(str(error))


def _pending(account: int, chat: int) -> str:
    return f"confirming:{account}:{chat}"


COMMANDS = {
    **{name: Command("", partial(handlers.show_list, name)) for name in views.LISTS},
    "patient": Command("REF", handlers.show_patient),
    "contact": Command("REF", handlers.contact),
    "history": Command("REF", handlers.history),
    "plan": Command("REF", handlers.plan),
    "send": Command("REF", handlers.send),
    "message": Command("REF TEXT", handlers.message),
    "ack": Command("NUMBER", handlers.acknowledge),
    "note": Command("NUMBER TEXT", handlers.note),
    "reopen": Command("NUMBER", handlers.reopen),
    "oncall": Command("", handlers.on_call),
    "measures": Command("", handlers.show_measures),
    "void": Command("REF INSTRUMENT REASON", handlers.void),
    "discharge": Command("REF REASON", handlers.discharge),
    "console": Command("", handlers.console, is_private=True),
    "enrol": Command("", enrol_dialogue.begin, is_private=True),
    "correct": Command("REF DETAIL VALUE", handlers.correct, is_private=True),
    "invite": Command("REF", handlers.invite, is_private=True),
    "carer": Command("REF", handlers.carer, is_private=True),
    "administer": Command("REF", handlers.administer, is_private=True),
}
_LINES = [f"/{n} {c.usage}".strip() + f" · {say(f'command.{n}')}" for n, c in COMMANDS.items()]
HELP = "\n".join([*_LINES, "", say("help.carer")])
