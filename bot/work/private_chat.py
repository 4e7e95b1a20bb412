"""A private chat. Its account may be a patient, a carer, an interviewer or a stranger."""

from bot.staff import commands
from bot.work.dialogues import Host, in_focus, is_sitting
from bot.work.incoming import SWITCH, Blocked, Pressed, Source, Wrote
from bot.work.unit import Work
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.events import HELP_TOKEN, STOP_TOKEN, Button
from flows.dialogue.inputs import Command, Signal, Tapped, Timing, Typed
from flows.dialogue.machine import Stage
from flows.plans import Plan
from storage import outbox, respondents
from storage.outbox import Letter, Message, Priority
from storage.respondents import Member


def receive(work: Work, source: Source, act: Wrote | Pressed | Blocked) -> str:
    """What is returned is shown on the button that was pressed."""
    if isinstance(act, Wrote) and act.command == "start" and _open_link(work, source, act.text):
        return ""
    is_staff = source.account in work.settings.staff
    # An interview belongs to a listed staff member, and takes what they type only while it is open.
    roles = [m for m in work.roles(source.account) if is_staff or m[0].role != Role.STAFF]
    listening = [m for m in roles if m[0].role in FOLLOWED_UP or is_sitting(m[0])]
    toast = ""
    if isinstance(act, Blocked):
        for member in listening:
            Host(work, member).advance(Signal.BLOCKED if act.is_blocked else Signal.UNBLOCKED)
        return toast
    if isinstance(act, Pressed):
        toast = _press(work, source, act.data, roles)
    elif heard_as := listening or [m for m in roles if m[0].role == Role.LINK_HOLDER]:
        _read(work, source, act, heard_as)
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


def _open_link(work: Work, source: Source, code: str) -> bool:
    """Join by a link, or say that it is dead. Returns whether it was anyone else's link."""
    member = respondents.with_code(work.session, code) if code else None
    if member is None:
        return False
    previous = member[0].account
    if respondents.redeem(work.session, code, source.account, work.now):
        work.forget_roles()
        Host(work, member).advance(Signal.JOINED)
        if previous not in (None, source.account):
            _hear_as_link_holder(work, member, previous or 0)
    elif previous == source.account:
        return False
    else:
        _hear_as_link_holder(work, member, source.account)
    return True


def _hear_as_link_holder(work: Work, member: Member, account: int) -> None:
    """From now on, pass on what `account` sends under this patient's reference."""
    linked, patient = member
    held = (role for role, about in work.roles(account) if about.id == patient.id)
    holder = next((role for role in held if role.role == Role.LINK_HOLDER), None)
    if holder is None:
        holder = respondents.add(work.session, patient, Role.LINK_HOLDER, Plan())
        holder.account, holder.carer = account, linked.carer
        work.session.flush()
        work.forget_roles()
    host = Host(work, (holder, patient))
    if all(role.role == Role.LINK_HOLDER for role, _ in work.roles(account)):
        host.take_focus()
    host.advance(Signal.DEAD_LINK_OPENED)


def _press(work: Work, source: Source, data: str, roles: list[Member]) -> str:
    role_id, _, token = data.partition(":")
    member = next((member for member in roles if str(member[0].id) == role_id), None)
    member = member or _as_old_phone(work, role_id, roles)
    if member is None:
        if not roles and source.account not in work.settings.staff:
            _turn_away(work, source, crisis=token == HELP_TOKEN)
        return work.settings.rules.notice("stale")
    host = Host(work, member, source)
    if token == SWITCH:
        host.take_focus()
        return host.advance(Command.START)
    if token == STOP_TOKEN:
        host.advance(Command.STOP)
        _stop_other_roles(work, member, roles)
        return ""
    return host.advance(Signal.HELP_NEEDED if token == HELP_TOKEN else Tapped(token))


def _as_old_phone(work: Work, role_id: str, roles: list[Member]) -> Member | None:
    """The link holder to hear a tap as, if its button is from before the patient changed phone."""
    for holder, patient in (member for member in roles if member[0].role == Role.LINK_HOLDER):
        if role_id in {str(role.id) for role in respondents.of_patient(work.session, patient)}:
            return holder, patient
    return None


def _read(work: Work, source: Source, wrote: Wrote, roles: list[Member]) -> None:
    quoted = outbox.prompt_in(work.session, roles, wrote.quotes) if wrote.quotes else None
    member, prompt = quoted or (in_focus(roles), None)
    name = "" if wrote.edited else wrote.command
    command = next((known for known in Command if known.value == name), None)
    timing = Timing(wrote.at, prompt, source.chat in work.unsent_prompts)
    if command or wrote.words or not wrote.command:
        typed = Typed(
            wrote.words,
            wrote.risky,
            wrote.edited,
            command,
            wrote.attachment,
            source.message_id,
            timing,
        )
        Host(work, member, source).advance(typed)
    if name == SWITCH:
        _offer_roles(work, source, roles)
    elif command == Command.STOP:
        _stop_other_roles(work, member, roles)


def _stop_other_roles(work: Work, stopped: Member, roles: list[Member]) -> None:
    for other in roles if stopped[0].role in FOLLOWED_UP else ():
        if other[0] is not stopped[0] and other[0].role in FOLLOWED_UP:
            Host(work, other).advance(Command.STOP)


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
