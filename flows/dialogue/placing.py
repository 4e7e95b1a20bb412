"""Placing a message in the dialogue: which question it may be a reply to."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta

from flows.dialogue.events import IN_DANGER_TOKEN
from flows.dialogue.inputs import Timing, Typed
from flows.dialogue.machine import can
from flows.dialogue.prompts import IDENTITY, Prompt, on_screen
from flows.dialogue.safety import Asked
from flows.dialogue.script import Script
from flows.dialogue.state import IDENTITY_CHECK, Stage
from flows.text import cyrillic
from flows.text.answers import affirms, corrected, read_answer
from flows.text.words import phrase, phrases, split_into, words

_CLOCKS_DIFFER, _MESSAGES_WAIT = timedelta(seconds=10), timedelta(hours=25)
"""A message dated further back than it can have waited shows only that a clock is wrong."""
_SAFETY = "safety question"
"""It stands for a prompt's subject, so that an edit of a reply is a reply too."""
_SECOND_THOUGHTS = timedelta(hours=1)


@dataclass(frozen=True)
class Placed:
    script: Script
    typed: Typed
    is_early: bool
    """It came before the open prompt could be seen."""
    prompt: Prompt | None
    """The prompt that it can answer."""
    subject: str
    """That of the prompt which was open when it was first sent."""
    risk: Asked | None
    """The risk item that it replies to."""
    is_safety_reply: bool
    as_sent: str
    """The words, letter for letter. `typed` may have them in another alphabet, to be read."""

    @property
    def is_doubt_urgent(self) -> bool:
        return self.risk is not None or self.is_safety_reply

    @property
    def is_private(self) -> bool:
        """Whether it belongs to the identity check, and so may hold a name in any form."""
        stage = self.script.state.stage
        return stage in (*IDENTITY_CHECK, Stage.LOCKED) or self.subject == IDENTITY


def place(script: Script, typed: Typed) -> Placed:
    state, prompt, as_sent = script.state, on_screen(script), typed.text
    typed = replace(typed, text=_in_own_alphabet(script, typed.text))
    is_early = _came_early(script, typed.timing)
    subject = prompt.subject if prompt else ""
    if typed.edited:
        subject = dict(state.sent_during).get(typed.id, "")
    elif _is_for_safety_question(script, typed, prompt):
        subject = _SAFETY
    elif is_early and state.stage == Stage.MODE:
        subject = IDENTITY
    is_safety_reply = subject == _SAFETY
    is_for_another = is_safety_reply or script.awaits_safety_reply
    can_answer = not (is_early or typed.edited or typed.command or is_for_another)
    risk = _risk_item(script, typed, subject, is_early=is_early)
    answerable = prompt if can_answer else None
    return Placed(script, typed, is_early, answerable, subject, risk, is_safety_reply, as_sent)


def _is_for_safety_question(script: Script, typed: Typed, prompt: Prompt | None) -> bool:
    """Whether it replies to the safety question, or is a second thought about it."""
    asked, language = script.state.safety_question, script.language
    # What arrives in the same commit as the safety question was written before it.
    if typed.command or asked is None or asked.at >= script.now:
        return False
    if script.awaits_safety_reply:
        return True
    if asked.is_past or script.now - asked.at > _SECOND_THOUGHTS:
        return False
    instead = corrected(typed.text, language)
    text, label = instead or typed.text, language.buttons[IN_DANGER_TOKEN]
    if instead == "" or read_answer(text, {"yes": (label,)}, language):
        return True
    if asked.is_answered and not instead and _answers(prompt, text, script):
        return False
    yeses = (*language.yes, *language.also.get(IN_DANGER_TOKEN, ()))
    return read_answer(text, {"yes": yeses}, language) is not None


def _in_own_alphabet(script: Script, text: str) -> str:
    """A reply in Latin letters put into Cyrillic, if every word of it is a known one."""
    if not script.language.sounds or not text.isascii() or script.state.stage in IDENTITY_CHECK:
        return text
    last = script.last_assessment
    labels = (
        (c.label for scale in last[0].instrument.scales.values() for c in scale) if last else ()
    )
    known = script.language.sounds | cyrillic.by_sound(words(" ".join(labels)))

    def respelt(word: re.Match[str]) -> str:
        return " ".join(cyrillic.respelt(words(word[0]), known))

    changed = re.sub(r"[A-Za-z][A-Za-z']*", respelt, text)
    return text if re.search("[a-z]", changed) else changed


def _came_early(script: Script, timing: Timing) -> bool:
    state = script.state
    if timing.reply_to:
        return timing.reply_to < state.fresh_from
    waited = state.asked_at - timing.at if timing.at and state.asked_at else timedelta()
    return timing.prompt_unsent or _CLOCKS_DIFFER < waited < _MESSAGES_WAIT


def _risk_item(script: Script, typed: Typed, subject: str, *, is_early: bool) -> Asked | None:
    state, is_open = script.state, script.question is not None and script.question.risk
    if typed.command or (latest := _latest_risk_item(script)) is None:
        return None
    if typed.edited:
        return latest if subject.removesuffix("+") == state.risk_question else None
    if is_open and script.question and (state.suggested or not is_early):
        return latest[0], script.question
    if typed.timing.reply_to in state.risk_prompts:
        return latest
    if state.fresh_from - 1 not in state.risk_prompts:
        return None
    if script.is_open and not is_early:
        return latest if _fits_only(script, typed, latest) else None
    if state.stage == Stage.MISSED or (can(script, "undo") and state.ended):
        return latest  # It was the last thing that they saw, and it was never answered.
    # Once it has been answered, only what sounds like a yes is taken as a second reply to it.
    is_recent = is_early or can(script, "reopen")
    return latest if is_recent and _affirms(script, typed, latest) else None


def _fits_only(script: Script, typed: Typed, earlier: Asked) -> bool:
    """Whether it is a risk answer to `earlier`, and no answer to the prompt that follows it."""
    if _answers(on_screen(script), typed.text, script):
        return False
    if script.question is None:
        return _affirms(script, typed, earlier)
    question, said = earlier[1], f" {phrase(typed.text)} "
    risky = (forms for value, forms in question.spellings.items() if question.discloses(value))
    return any(f" {form} " in said for forms in risky for form in phrases(forms))


def _answers(prompt: Prompt | None, text: str, script: Script) -> bool:
    options = {o.value: (o.label, *o.also) for o in prompt.options} if prompt else {}
    return read_answer(text, options, script.language) is not None


def _latest_risk_item(script: Script) -> Asked | None:
    instrument, _, key = script.state.risk_question.partition("/")
    is_current = script.state.progress and script.state.progress.instrument == instrument
    questionnaire = script.current if is_current else script.questionnaire(instrument)
    question = questionnaire.questions.get(key) if questionnaire else None
    return (questionnaire, question) if questionnaire and question else None


def _affirms(script: Script, typed: Typed, asked: Asked) -> bool:
    question, language = asked[1], script.language
    if split_into(typed.text, phrases(language.thanks)):
        return False
    labels = {v: forms for v, forms in question.spellings.items() if question.discloses(v)}
    yeses = [*language.affirming, *(form for forms in labels.values() for form in forms)]
    return affirms(typed.text, yeses) or read_answer(typed.text, labels, language) is not None
