"""Acting on whatever a respondent sends. `reading.py` decides what it is."""

from dataclasses import replace
from typing import assert_never

from flows.dialogue import assessment, choices, commands, events, reading, safety, sitting
from flows.dialogue.events import HELP_TOKEN, STOP_TOKEN, Disclosure, IdentityTyped, Words
from flows.dialogue.inputs import Command, Typed
from flows.dialogue.placing import Placed, place
from flows.dialogue.state import IDENTITY_CHECK, READ_TOGETHER, RESTING, SHUT_OUT, Correction, Stage
from flows.dialogue.turn import Turn
from flows.text.identity import Claim, Match
from flows.text.words import clipped, split_into, words

_REMEMBERED, _MOST_PIECES = 40, 6


def hear(turn: Turn, typed: Typed) -> None:
    # Telegram may report an edit that changes nothing.
    file = typed.attachment.fingerprint if typed.attachment else ""
    if not turn.hear(f"{file}:{typed.text}", typed.id) and typed.edited:
        return
    placed = place(turn, typed)
    if placed.subject and not typed.edited:
        sent = (*turn.state.sent_during, (typed.id, placed.subject))
        turn.update(sent_during=sent[-_REMEMBERED:])
    _act(turn, placed, reading.read(placed))


def _act(turn: Turn, placed: Placed, read: reading.Reading | reading.Plea) -> None:
    match read:
        case Command():
            commands.obey(turn, read)
        case reading.Chosen(prompt, option):
            choices.choose(turn, prompt, option)
        case reading.OpenAnswer(question):
            turn.close(turn.text("chosen", label=clipped(placed.as_sent, 200)))
            assessment.answer(turn, question, placed.as_sent)
        case reading.Identity(claim, text):
            _identify(turn, placed, claim, text)
        case reading.HelpWanted():
            safety.disclose(turn, Disclosure.HELP)
            turn.ask_again()
        case reading.SafetyReply(token):
            safety.take_reply(turn, token)
        case reading.SmallTalk() | reading.CommonQuestion("meaning") if turn.awaits_safety_reply:
            turn.say("not_a_safety_reply")
        case reading.SmallTalk():
            if not turn.is_open and choices.offer_new_start(turn):
                return
            if turn.state.stage in (*RESTING, Stage.STOPPED):
                turn.say("small_talk")
            _return_to_prompt(turn)
        case reading.CommonQuestion("meaning") if turn.state.stage == Stage.ASKING:
            turn.close()
            assessment.explain(turn)
        case reading.CommonQuestion("how_long") if turn.question and turn.question.item:
            left = len(turn.current.instrument.items) - turn.question.number + 1
            counted = turn.language.counted("questions_left", left)
            turn.emit(events.Said(f"{counted} {turn.text('answer_how_long')}".strip()))
            turn.ask_again()
        case reading.CommonQuestion(topic):
            turn.say(f"answer_{topic}")
            turn.ask_again()
        case reading.NearAnswer(values):
            turn.ask(suggested=values)
        case Correction():
            turn.ask(correction=read)
        case reading.UntimelyAnswer():
            if not choices.offer_new_start(turn):
                turn.say("unclear")
                turn.ask()
        case reading.Plea(command):
            _answer_plea(turn, command)
        case reading.PassedOn():
            _pass_on(turn, placed, read)
        case _:
            assert_never(read)


def _pass_on(turn: Turn, placed: Placed, read: reading.PassedOn) -> None:
    sent, question = _words(turn, placed), placed.prompt.question if placed.prompt else None
    if not split_into(placed.typed.text, turn.language.chatter):
        turn.update(team_wrote_at=None)
    is_asked = read.is_unsure and safety.may_ask(turn)
    if placed.is_private and _names_them(turn, placed.typed):
        turn.emit(IdentityTyped())
    if read.urgency:
        safety.mark_answered(turn)
        safety.disclose(turn, read.urgency, read.risk, words=sent)
    else:
        turn.emit(events.WordsPassedOn(sent, _position(placed), is_asked))
    if read.is_unsure and not is_asked:
        turn.offer_help("unsure", crisis=True)
    elif not (read.urgency or is_asked or isinstance(read.also, reading.Plea)):
        is_unanswered = question and question.item and not read.also
        safety.say_passed_on(turn, *(["not_an_answer"] if is_unanswered else []))

    if read.also:
        _act(turn, placed, read.also)
    if is_asked:
        safety.ask(turn)
    elif not read.also and (turn.is_open or not choices.offer_new_start(turn)):
        turn.ask_again()


def _words(turn: Turn, placed: Placed) -> Words:
    """What they sent, after any earlier pieces with which it makes a disclosure."""
    typed = replace(placed.typed, text=placed.as_sent)
    if placed.is_private or typed.attachment:
        return Words(typed.text, typed.attachment, is_private=True)
    recent = [(at, text) for at, text in turn.state.pieces if turn.now - at <= READ_TOGETHER]
    pieces = (*recent, (turn.now, typed.text))[-_MOST_PIECES:]
    turn.update(pieces=() if typed.risk or typed.risk_in_context else pieces)
    is_whole = typed.risk_in_context <= typed.risk
    return Words(typed.text if is_whole else "\n".join(text for _, text in pieces))


def _identify(turn: Turn, placed: Placed, claim: Claim, text: str) -> None:
    """Delete a name or a date from the chat, and check it if it was asked for."""
    if claim.name != Match.MESSAGE:
        turn.emit(IdentityTyped())
    if turn.state.stage in IDENTITY_CHECK and not placed.typed.edited:
        sitting.identify(turn, claim, text)
    else:
        turn.ask_again()


def _answer_plea(turn: Turn, command: Command) -> None:
    if command == Command.HELP:
        text = f"{turn.text('help')}\n\n{turn.text('plea_passed_on')}"
        turn.offer(text, HELP_TOKEN, crisis=True)
        return
    if turn.can("pause"):
        sitting.pause(turn)
    turn.offer(turn.text("stop_word"), STOP_TOKEN, HELP_TOKEN, crisis=True)


def _return_to_prompt(turn: Turn) -> None:
    if turn.state.stage in SHUT_OUT:
        turn.offer_help(turn.state.stage)
    else:
        turn.ask_again()


def _names_them(turn: Turn, typed: Typed) -> bool:
    """Whether plain text holds a number, or a word of their name."""
    has_name = not set(words(turn.person.name)).isdisjoint(words(typed.text))
    return not typed.attachment and (has_name or any(map(str.isdecimal, typed.text)))


def _position(placed: Placed) -> str:
    """Where they were, for a clinician, such as `PHQ-9 item 3`."""
    question, last = placed.prompt and placed.prompt.question, placed.script.last_assessment
    if not (question and last):
        return ""
    step = question.aside.title or question.aside.key if question.aside else ""
    return f"{last[0].instrument.name} {f'“{step}”' if step else f'item {question.number}'}"
