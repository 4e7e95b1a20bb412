"""What people type. It is an answer, or small talk, or else a person at the clinic reads it."""

from flows.dialogue import assessment, choices, safety, sitting
from flows.dialogue.context import Role
from flows.dialogue.events import Concern, ConcernRaised, Disclosure, IdentityTyped
from flows.dialogue.inputs import Attached, Typed
from flows.dialogue.machine import RESTING, Stage
from flows.dialogue.prompts import Option
from flows.dialogue.turn import Turn
from flows.instruments.questions import Question, Questionnaire
from flows.text import identity
from flows.text.answers import affirms, read_answer
from flows.text.words import clipped, is_small_talk, words

_IDENTITY = (Stage.NAME, Stage.BIRTH_DATE)


def listen(turn: Turn, typed: Typed) -> None:
    is_new = turn.hear(f"{typed.sent.id}:{typed.text}")
    if typed.edited and not is_new:
        return
    help_labels = {"help": (turn.language.buttons["help"], *turn.language.also.get("help", ()))}
    if read_answer(typed.text, help_labels):
        safety.disclose(turn, Disclosure.HELP)
    elif not typed.edited and (_took_choice(turn, typed) or _took_words(turn, typed)):
        return
    else:
        _overhear(turn, typed)
    ask_again(turn)


def receive(turn: Turn, attached: Attached) -> None:
    caption = _forwardable(turn, attached.caption)
    if attached.risky:
        safety.disclose(turn, Disclosure.WORDS, said=caption)
    turn.emit(ConcernRaised(Concern.ATTACHMENT, attached.kind, caption))
    turn.offer_help("cannot_open")
    ask_again(turn)


def ask_again(turn: Turn) -> None:
    """Keep the open question last in the chat. An invitation is never repeated unasked."""
    if turn.state.stage not in RESTING:
        turn.ask()


def _took_choice(turn: Turn, typed: Typed) -> bool:
    prompt = turn.prompt
    if not prompt or turn.is_unseen(typed.sent):
        return False
    options = {option.value: option for option in prompt.options}
    if turn.state.stage == Stage.ASKING and turn.question and turn.question.yes_no:
        # "Sometimes" answers both stages at once, and "Yes" starts them though one is offered.
        both = turn.question.in_either_form
        options = {value: Option(value, c.label, c.also) for value, c in both.items()} | options
    spellings = {value: (o.face, o.label, *o.also) for value, o in options.items()}
    if (value := read_answer(typed.text, spellings, turn.language)) is None:
        return False
    choices.choose(turn, prompt, options[value])
    return True


def _took_words(turn: Turn, typed: Typed) -> bool:
    """Take a name, a date of birth, or the answer to a question that has no choices."""
    text, person, language = typed.text, turn.person, turn.language
    if turn.state.stage in _IDENTITY:
        today = turn.now.astimezone(person.zone).date()
        if turn.state.stage == Stage.NAME:
            matches = identity.is_name(text, person.name, language)
        else:
            matches = identity.is_birth_date(text, person.born, today, language)
        if (matches or _is_identity(turn, text)) and not _is_risky(turn, typed):
            sitting.identify(turn, matches=matches)
            return True
        return False

    question = turn.question if turn.state.stage == Stage.ASKING else None
    if not (question and question.aside and question.aside.typed) or turn.is_unseen(typed.sent):
        return False
    if _names_the_patient(turn, text):
        return False
    # An opening answer may be quoted in every question, which a disclosure must never be.
    if is_small_talk(text, language.small_talk) or (typed.risky and not question.number):
        return False
    if typed.risky:
        safety.disclose(turn, Disclosure.WORDS, said=text)
    turn.close(turn.text("chosen", label=clipped(text, 200)))
    assessment.answer(turn, question, text)
    return True


def _overhear(turn: Turn, typed: Typed) -> None:
    text = _forwardable(turn, typed.text)
    replying = _risk_question(turn, typed)
    if _is_risky(turn, typed):
        safety.disclose(turn, Disclosure.WORDS, said=text)
    elif _names_the_patient(turn, typed.text):
        turn.emit(IdentityTyped())
        if turn.state.stage == Stage.LOCKED:
            turn.offer_help("locked")
    elif replying and _affirms(turn, replying[1], typed.text):
        safety.disclose(turn, Disclosure.UNCLEAR_ANSWER, text, replying)
    elif is_small_talk(typed.text, turn.language.small_talk) and not (replying and typed.text):
        if turn.state.stage == Stage.LOCKED:
            turn.offer_help("locked")
        elif turn.state.stage in (*RESTING, Stage.STOPPED) and not typed.edited:
            turn.say("small_talk")
    elif turn.person.role == Role.STAFF or (
        turn.is_unseen(typed.sent) and _is_a_label(turn, typed.text)
    ):
        turn.say("unclear")
    else:
        asked = turn.question if turn.question and turn.question.item else None
        about = safety.describe(turn, turn.current, asked) if asked and not typed.edited else ""
        safety.pass_on(turn, text, about)
    if typed.edited and turn.state.progress:
        turn.say("edited")


def _risk_question(turn: Turn, typed: Typed) -> tuple[Questionnaire, Question] | None:
    """The last risk question shown, if `typed` may be a reply to it that can't be recorded."""
    instrument, _, key = turn.state.risk_question.partition("/")
    questionnaire = turn.questionnaire(instrument)
    question = questionnaire.questions.get(key) if questionnaire else None
    if not (questionnaire and question):
        return None
    was_left_open = turn.state.stage == Stage.MISSED and not turn.is_open
    meant = typed.sent.reply_to or turn.state.fresh_from - 1
    is_late = turn.is_unseen(typed.sent) and meant in turn.state.risk_prompts
    is_open = turn.question is not None and turn.question.risk
    is_reply = typed.edited or was_left_open or is_late or is_open
    return (questionnaire, question) if is_reply else None


def _affirms(turn: Turn, question: Question, text: str) -> bool:
    labels = [
        form
        for value, choice in question.in_either_form.items()
        if question.discloses(value)
        for form in (choice.label, *choice.also)
    ]
    # "1" may be the first button, which denies risk. No higher number can.
    number = any(word.isdecimal() and word.lstrip("0") not in ("", "1") for word in words(text))
    close = read_answer(text, {"risk": labels}, turn.language)
    return bool(number or close) or affirms(text, [*labels, *turn.language.affirming])


def _is_a_label(turn: Turn, text: str) -> bool:
    options = turn.prompt.options if turn.prompt else ()
    return read_answer(text, {option.value: (option.label,) for option in options}) is not None


def _is_risky(turn: Turn, typed: Typed) -> bool:
    """A person's own name is no disclosure, whatever a detector makes of it."""
    return typed.risky and not set(words(typed.text)) <= set(words(turn.person.name))


def _is_identity(turn: Turn, text: str) -> bool:
    if is_small_talk(text, turn.language.small_talk):
        return False
    any_name = turn.state.stage != Stage.BIRTH_DATE
    return identity.is_identity(text, turn.person.name, turn.language, any_name=any_name)


def _names_the_patient(turn: Turn, text: str) -> bool:
    """A name or date sent twice, edited, or tried after the lock is still kept from the clinic."""
    person, language = turn.person, turn.language
    if turn.state.stage in (*_IDENTITY, Stage.LOCKED):
        return _is_identity(turn, text)
    born = identity.is_birth_date(text, person.born, turn.now.date(), language)
    return born or identity.is_name(text, person.name, language)


def _forwardable(turn: Turn, text: str) -> str:
    if turn.state.stage not in (*_IDENTITY, Stage.LOCKED):
        return text
    name, born = turn.person.name, turn.person.born
    redacted = identity.redact(text, name, born, turn.language, lone_names=True, near=True)
    if redacted != text:
        turn.emit(IdentityTyped())
    return redacted
