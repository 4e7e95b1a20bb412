"""A private chat. Its account may be a patient, a carer, an interviewer or a stranger."""

from bot.staff import commands
from bot.work.dialogues import Host, in_focus, is_sitting
from bot.work.incoming import Blocked, Pressed, Source, Wrote
from bot.work.unit import Work
from flows.catalogue import ENGLISH
from flows.dialogue.context import Role
from flows.dialogue.events import HELP_TOKEN, Button, Keyboard
from flows.dialogue.inputs import Attached, Command, Signal, Tapped, Typed
from flows.templates import fill
from storage import respondents
from storage.outbox import Letter, Message, Priority
from storage.respondents import Member

_SWITCH = "switch"


def receive(work: Work, source: Source, act: Wrote | Pressed | Blocked) -> str:
    """What is returned is shown on the button that was pressed."""
    if isinstance(act, Wrote) and act.command == "start" and _joined(work, source, act.text):
        return ""
    roles = _roles(work, source.account)
    if isinstance(act, Blocked):
        for member in roles:
            Host(work, member).advance(Signal.BLOCKED if act.is_blocked else Signal.UNBLOCKED)
    elif isinstance(act, Pressed):
        return _press(work, source, act.data, roles)
    elif roles:
        _read(work, source, act, roles)
    elif source.account in work.settings.staff and not act.risky:
        reply(work, source, commands.HELP)
    elif act.risky or not act.edited:
        _turn_away(work, source, crisis=act.risky)
    return ""


def reply(work: Work, source: Source, text: str, buttons: Keyboard = ()) -> None:
    """A reply that is part of no dialogue."""
    if work.floods.replies.spend(source.chat, work.now):
        message = Message(text, buttons, thread=source.thread)
        work.post(Letter(source.chat, Priority.REPLY, message))


def _roles(work: Work, account: int) -> list[Member]:
    """An interview counts only while it is open, and its interviewer is still listed."""
    is_staff = account in work.settings.staff
    return [
        (role, patient)
        for role, patient in work.roles(account)
        if role.role != Role.STAFF or (is_staff and is_sitting(role))
    ]


def _joined(work: Work, source: Source, code: str) -> bool:
    member = respondents.redeem(work.session, code, source.account, work.now) if code else None
    if member:
        work.forget_roles()
        Host(work, member).advance(Signal.JOINED)
    return member is not None


def _press(work: Work, source: Source, data: str, roles: list[Member]) -> str:
    role_id, _, token = data.partition(":")
    member = next((member for member in roles if str(member[0].id) == role_id), None)
    if member is None:
        if not roles and source.account not in work.settings.staff:
            _turn_away(work, source, crisis=token == HELP_TOKEN)
        return _in_english(work, "stale")
    host = Host(work, member, source)
    if token == _SWITCH:
        host.take_focus()
        return host.advance(Command.START)
    return host.advance(Signal.HELP_NEEDED if token == HELP_TOKEN else Tapped(token))


def _read(work: Work, source: Source, wrote: Wrote, roles: list[Member]) -> None:
    focused = in_focus(roles)
    host = Host(work, focused, source)
    command = next((known for known in Command if known.value == wrote.command), None)
    if wrote.attachment:
        host.advance(Attached(wrote.attachment, wrote.text, wrote.risky))
    elif wrote.command == _SWITCH and not wrote.text:
        _offer_roles(work, source, roles)
    elif command is None:
        text = f"/{wrote.command} {wrote.text}".strip() if wrote.command else wrote.text
        early = source.account in work.prompted or bool(wrote.command)
        host.advance(Typed(text, wrote.risky, wrote.edited, early))
    else:
        # Words after a command are heard like any others, unless they are a spent link's code.
        is_code = command == Command.START and len(wrote.text.split()) == 1
        if wrote.risky or (wrote.text and not is_code):
            host.advance(Typed(wrote.text, wrote.risky, wrote.edited, early=True))
        if not wrote.edited:
            host.advance(command)
        if not wrote.edited and command == Command.STOP and focused[0].role != Role.STAFF:
            for other in (member for member in roles if member is not focused):
                Host(work, other).advance(command)


def _offer_roles(work: Work, source: Source, roles: list[Member]) -> None:
    scripts = {member[0].id: Host(work, member).script for member in roles}
    buttons = tuple(
        (Button(script.heading, f"{role_id}:{_SWITCH}"),) for role_id, script in scripts.items()
    )
    role, patient = in_focus(roles)
    if work.floods.replies.spend(source.chat, work.now):
        message = Message(scripts[role.id].text("switch"), buttons)
        work.post(Letter(source.chat, Priority.REPLY, message, patient.id))


def _turn_away(work: Work, source: Source, *, crisis: bool) -> None:
    text = _in_english(work, "stranger")
    if crisis and work.floods.crisis_replies.spend(source.chat, work.now):
        work.post(Letter(source.chat, Priority.URGENT, Message(text)))
    else:
        reply(work, source, text)


def _in_english(work: Work, key: str) -> str:
    rules = work.settings.rules
    contacts = f"{rules.contacts}\n{rules.text_contacts}".strip()
    template = rules.catalogue.languages[ENGLISH].template(key, [])
    return fill(template, clinic=rules.name, contacts=contacts)
