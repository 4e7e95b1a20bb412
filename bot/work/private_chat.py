"""A private chat. Its account may be a patient, a carer, an interviewer or a stranger."""

from bot.staff import commands
from bot.work.dialogues import Host, in_focus, is_sitting
from bot.work.incoming import SWITCH, Blocked, Pressed, Source, Wrote
from bot.work.unit import Work
from flows.dialogue.context import Role
from flows.dialogue.events import HELP_TOKEN, Button
from flows.dialogue.inputs import Attached, Command, Sent, Signal, Tapped, Typed
from flows.dialogue.machine import Stage
from storage import outbox, respondents
from storage.outbox import Letter, Message, Priority
from storage.respondents import Member


def receive(work: Work, source: Source, act: Wrote | Pressed | Blocked) -> str:
    """What is returned is shown on the button that was pressed."""
    if isinstance(act, Wrote) and act.command == "start" and _joined(work, source, act.text):
        return ""
    is_staff = source.account in work.settings.staff
    # An interview belongs to a listed staff member, and takes what they type only while it is open.
    roles = [m for m in work.roles(source.account) if is_staff or m[0].role != Role.STAFF]
    listening = [m for m in roles if m[0].role != Role.STAFF or is_sitting(m[0])]
    toast = ""
    if isinstance(act, Blocked):
        for member in listening:
            Host(work, member).advance(Signal.BLOCKED if act.is_blocked else Signal.UNBLOCKED)
        return toast
    if isinstance(act, Pressed):
        toast = _press(work, source, act.data, roles)
    elif listening:
        _read(work, source, act, listening)
    elif is_staff and not act.risky:
        reply(work, source, commands.HELP)
    elif act.risky or not act.edited:
        _turn_away(work, source, crisis=act.risky)
    _return_to_open_question(work, listening)
    return toast


def reply(work: Work, source: Source, text: str) -> None:
    """A reply that is part of no dialogue."""
    if work.floods.replies.spend(source.chat, work.now):
        message = Message(text, thread=source.thread)
        work.post(Letter(source.chat, Priority.REPLY, message))


def _return_to_open_question(work: Work, roles: list[Member]) -> None:
    """When one role's sitting ends, another's open question comes back into view."""
    waiting = [m for m in roles if is_sitting(m[0]) and m[0].stage != Stage.PAUSED]
    if waiting and not is_sitting(in_focus(roles)[0]):
        Host(work, in_focus(waiting)).advance(Command.RESUME)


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
        return work.settings.rules.notice("stale")
    host = Host(work, member, source)
    if token == SWITCH:
        host.take_focus()
        return host.advance(Command.START)
    return host.advance(Signal.HELP_NEEDED if token == HELP_TOKEN else Tapped(token))


def _read(work: Work, source: Source, wrote: Wrote, roles: list[Member]) -> None:
    quoted = outbox.prompt_in(work.session, roles, wrote.quotes) if wrote.quotes else None
    member, prompt = quoted or (in_focus(roles), None)
    host = Host(work, member, source)
    early = wrote.early or source.account in work.prompted
    sent = Sent(source.message_id, wrote.at, prompt, early)
    if wrote.attachment:
        host.advance(Attached(wrote.attachment, wrote.text, wrote.risky))
    elif not wrote.command:
        host.advance(Typed(wrote.text, wrote.risky, wrote.edited, sent))
    elif wrote.words:
        # Words beside a command are heard like any others, but are never an answer.
        host.advance(Typed(wrote.words, wrote.risky, wrote.edited, Sent(sent.id, early=True)))

    command = next((known for known in Command if known.value == wrote.command), None)
    if wrote.command == SWITCH and not wrote.edited:
        _offer_roles(work, source, roles)
    elif command and not wrote.edited:
        if command == Command.SKIP and host.script.is_unseen(sent):
            command = Command.RESUME
        host.advance(command)
        if command == Command.STOP and member[0].role != Role.STAFF:
            for other in (role for role in roles if role[0] is not member[0]):
                Host(work, other).advance(command)


def _offer_roles(work: Work, source: Source, roles: list[Member]) -> None:
    scripts = {member[0].id: Host(work, member).script for member in roles}
    buttons = tuple(
        (Button(script.heading, f"{role_id}:{SWITCH}"),) for role_id, script in scripts.items()
    )
    role, patient = in_focus(roles)
    if work.floods.replies.spend(source.chat, work.now):
        message = Message(scripts[role.id].text("switch"), buttons)
        work.post(Letter(source.chat, Priority.REPLY, message, patient.id))


def _turn_away(work: Work, source: Source, *, crisis: bool) -> None:
    text = work.settings.rules.notice("stranger")
    if crisis and work.floods.crisis_replies.spend(source.chat, work.now):
        work.post(Letter(source.chat, Priority.URGENT, Message(text)))
    else:
        reply(work, source, text)
