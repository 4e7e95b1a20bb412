"""Opening an invitation link: joining by a live one, and being heard after a dead one."""

from bot.dialogues.runner import DialogueRunner
from bot.messenger.updates import Source
from bot.transaction.transaction import Transaction
from flows.dialogue.context import Role
from flows.dialogue.inputs import Signal
from storage import respondents
from storage.respondents import Member


def open_link(tx: Transaction, source: Source, code: str) -> bool:
    """Join by a link, or say that it is dead. False for an unknown code, or their own spent one."""
    member = respondents.with_code(tx.session, code) if code else None
    if member is None:
        return False
    previous, account = member.respondent.account, source.account
    if respondents.redeem(tx.session, code, account, tx.now):
        tx.forget_roles()
        DialogueRunner(tx, member).advance(Signal.JOINED)
        if previous not in (None, account):
            _hear_as_link_holder(tx, member, previous or 0)
    elif previous == account:
        return False
    else:
        _hear_as_link_holder(tx, member, account, source)
    return True


def _hear_as_link_holder(
    tx: Transaction, member: Member, account: int, source: Source | None = None
) -> None:
    """From now on, pass on what `account` sends under this patient's reference."""
    holder = tx.take_role(account, member.patient, Role.LINK_HOLDER)
    holder.respondent.carer = member.respondent.carer
    runner = DialogueRunner(tx, holder, source)
    if all(role.role == Role.LINK_HOLDER for role, _ in tx.roles(account)):
        runner.take_focus()
    runner.advance(Signal.DEAD_LINK_OPENED)
