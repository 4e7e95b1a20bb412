"""A private chat. Its account may be a patient, a carer, an interviewer or a stranger."""

from bot.dialogues.links import open_link
from bot.dialogues.runner import DialogueRunner, in_focus, is_sitting
from bot.inbox.staff import commands
from bot.messenger.updates import SWITCH, Blocked, Pressed, Source, Wrote
from bot.transaction.transaction import Transaction
from flows.catalogue import ENGLISH
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.events import HELP_TOKEN, STOP_TOKEN, Button
from flows.dialogue.inputs import Command, Signal, Tapped, Timing, Typed
from flows.dialogue.machine import can
from flows.dialogue.state import Stage
from storage import outbox, respondents
from storage.outbox import Envelope, Message, Priority
from storage.respondents import Member


def receive(tx: Transaction, source: Source, act: Wrote | Pressed | Blocked) -> str:
    """Hand an update to the right role of the account. Returns the text for a pressed button."""
    if isinstance(act, Wrote) and act.command == "start" and open_link(tx, source, act.text):
        return ""
    is_staff = source.account in tx.settings.staff
    # An interview belongs to a listed staff member.
    roles = [m for m in tx.roles(source.account) if is_staff or m.respondent.role != Role.STAFF]
    listening = [member for member in roles if _is_listening(tx, member)]
    toast = ""
    if isinstance(act, Blocked):
        for member in listening:
            DialogueRunner(tx, member).advance(
                Signal.BLOCKED if act.is_blocked else Signal.UNBLOCKED
            )
        return toast
    if isinstance(act, Pressed):
        toast = _press(tx, source, act.data, roles)
    elif heard_as := listening or [m for m in roles if m.respondent.role == Role.LINK_HOLDER]:
        _read(tx, source, act, heard_as)
    elif is_staff and not act.risk:
        reply(tx, source, commands.HELP)
    elif act.risk or not act.edited:
        _turn_away(tx, source, crisis=bool(act.risk))
    _return_to_open_question(tx, listening)
    return toast


def reply(tx: Transaction, source: Source, text: str) -> None:
    """Send a reply that is part of no dialogue."""
    if tx.floods.replies.spend(source.chat, tx.now):
        message = Message(text, thread=source.thread)
        tx.post(Envelope(source.chat, Priority.REPLY, message))


def _is_listening(tx: Transaction, member: Member) -> bool:
    """Whether a role takes what is typed. An interview does until it can't be reopened."""
    if member.respondent.role in FOLLOWED_UP or is_sitting(member.respondent):
        return True
    return member.respondent.role == Role.STAFF and can(DialogueRunner(tx, member).script, "reopen")


def _return_to_open_question(tx: Transaction, roles: list[Member]) -> None:
    """Ask another role's open question again, once the role in focus has finished."""
    waiting = [m for m in roles if is_sitting(m.respondent) and m.respondent.stage != Stage.PAUSED]
    if waiting and not is_sitting(in_focus(roles).respondent):
        DialogueRunner(tx, in_focus(waiting)).advance(Command.RESUME)


def _press(tx: Transaction, source: Source, data: str, roles: list[Member]) -> str:
    role_id, _, token = data.partition(":")
    member = next((member for member in roles if str(member.respondent.id) == role_id), None)
    member = member or _as_old_phone(tx, role_id, roles)
    if member is None:
        if not roles and source.account not in tx.settings.staff:
            _turn_away(tx, source, crisis=token == HELP_TOKEN)
        return tx.settings.rules.notice(
            "stale", in_focus(roles).language if roles else _app_language(tx, source)
        )
    runner = DialogueRunner(tx, member, source)
    if token == SWITCH:
        runner.take_focus()
        return runner.advance(Command.START)
    if token == STOP_TOKEN:
        runner.advance(Command.STOP)
        _stop_other_roles(tx, member, roles)
        return ""
    return runner.advance(Signal.HELP_NEEDED if token == HELP_TOKEN else Tapped(token))


def _as_old_phone(tx: Transaction, role_id: str, roles: list[Member]) -> Member | None:
    """The link holder to hear a tap as, if its button is from before the patient changed phone."""
    for holder, patient in (
        member for member in roles if member.respondent.role == Role.LINK_HOLDER
    ):
        if role_id in {str(role.id) for role in respondents.of_patient(tx.session, patient)}:
            return Member(holder, patient)
    return None


def _read(tx: Transaction, source: Source, wrote: Wrote, roles: list[Member]) -> None:
    quoted = outbox.prompt_in(tx.session, roles, wrote.quotes) if wrote.quotes else None
    member, prompt = quoted or (in_focus(roles), None)
    name = "" if wrote.edited else wrote.command
    command = next((known for known in Command if known.value == name), None)
    timing = Timing(wrote.at, prompt, source.chat in tx.unsent_prompts)
    if command or wrote.words or not wrote.command:
        typed = Typed(
            wrote.words,
            wrote.risk,
            wrote.edited,
            command,
            wrote.attachment,
            source.message_id,
            timing,
            wrote.risk_in_context,
        )
        DialogueRunner(tx, member, source).advance(typed)
    if name == SWITCH:
        _offer_roles(tx, source, roles)
    elif command == Command.STOP:
        _stop_other_roles(tx, member, roles)


def _stop_other_roles(tx: Transaction, stopped: Member, roles: list[Member]) -> None:
    for other in roles if stopped.respondent.role in FOLLOWED_UP else ():
        if other.respondent is not stopped.respondent and other.respondent.role in FOLLOWED_UP:
            DialogueRunner(tx, other).advance(Command.STOP)


def _offer_roles(tx: Transaction, source: Source, roles: list[Member]) -> None:
    scripts = {member.respondent.id: DialogueRunner(tx, member).script for member in roles}
    buttons = tuple(
        (Button(script.heading, f"{role_id}:{SWITCH}"),) for role_id, script in scripts.items()
    )
    role, patient = in_focus(roles)
    if tx.floods.replies.spend(source.chat, tx.now):
        message = Message(scripts[role.id].text("switch"), buttons)
        tx.post(Envelope(source.chat, Priority.REPLY, message, patient.id))


def _turn_away(tx: Transaction, source: Source, *, crisis: bool) -> None:
    text = tx.settings.rules.notice("stranger", _app_language(tx, source))
    if crisis and tx.floods.crisis_replies.spend(source.chat, tx.now):
        tx.post(Envelope(source.chat, Priority.URGENT, Message(text)))
    else:
        reply(tx, source, text)


def _app_language(tx: Transaction, source: Source) -> str:
    wanted = (source.language, source.language.partition("-")[0])
    return next((code for code in wanted if code in tx.settings.catalogue.in_use), ENGLISH)
