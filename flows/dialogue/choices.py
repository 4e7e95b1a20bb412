"""Acting on a button, whether it was tapped or its label was typed."""

from flows.catalogue import Catalogue
from flows.dialogue import assessment, events, follow_up, languages, safety, sitting
from flows.dialogue.events import HELP_TOKEN, UNDO_TOKEN, Concern, ConcernRaised, Disclosure
from flows.dialogue.prompts import FOR_QUESTION, Action, Option, Prompt
from flows.dialogue.state import Correction, Mode, Stage
from flows.dialogue.turn import Turn
from flows.instruments.questions import SKIPPED, Question, Questionnaire
from flows.text.answers import read_answer


def tap(turn: Turn, token: str) -> None:
    number, subject, value = _parts(token)
    is_fresh = number in map(str, range(turn.state.fresh_from, turn.state.shown + 1))
    prompt = turn.prompt
    if is_fresh and prompt and subject == prompt.subject and (option := prompt.option(value)):
        if prompt.question and prompt.question.discloses(value):
            turn.hear(token)
        choose(turn, prompt, option)
    elif token in (events.IN_DANGER_TOKEN, events.SAFE_TOKEN):
        safety.take_reply(turn, token)
    elif token.startswith(languages.TOKEN):
        languages.choose(turn, token.removeprefix(languages.TOKEN))
    elif token == UNDO_TOKEN and turn.state.stage == Stage.STOPPED:
        sitting.undo_stop(turn)
    else:
        if not _alert_if_risk(turn, token):
            turn.emit(events.TapRefused(turn.text("stale")))
        if turn.state.stage == Stage.DEAD_LINK:
            turn.offer_help(Stage.DEAD_LINK)
        elif not turn.is_open:
            offer_new_start(turn)


def choose(turn: Turn, prompt: Prompt, option: Option) -> None:
    if option.value == Action.SCALE:
        instrument = turn.current.instrument
        turn.show(instrument.folder / instrument.scale_clip)
        turn.ask()
    elif option.value == Action.SOMETHING_ELSE:
        turn.ask()
    elif option.value == Action.BACK:
        assessment.back(turn)
    else:
        correction = turn.state.correction
        turn.close(turn.text("chosen", label=option.label))
        if correction and option.value.startswith(FOR_QUESTION):
            _apply(turn, correction, option.value.removeprefix(FOR_QUESTION))
        else:
            _act_on(turn, prompt.question, option.value)


def offer_new_start(turn: Turn) -> bool:
    """Offer to begin again, if their sitting has expired. Returns whether it had."""
    has_expired = turn.state.stage in (Stage.MISSED, Stage.IDLE) and bool(turn.state.queue)
    if has_expired:
        turn.ask(preface=turn.text("too_late"))
    return has_expired


def _act_on(turn: Turn, question: Question | None, value: str) -> None:
    match value:
        case Action.AGREE | Action.DECLINE:
            sitting.consent(turn, given=value == Action.AGREE)
        case Action.ALONE | Action.HELPED | Action.STAFF:
            sitting.choose_mode(turn, Mode(value))
        case Action.START:
            sitting.start(turn)
        case Action.LATER:
            follow_up.snooze(turn)
        case Action.CONTINUE if turn.can("resume"):
            turn.fire("resume")
            turn.ask()
        case Action.CONTINUE if question is None:
            turn.fire("begin")
            assessment.begin(turn)
        case Action.CHANGE:
            aside = next(aside for aside in turn.current.instrument.opening if aside.confirm)
            assessment.revisit(turn, turn.current.questions[aside.key])
        case Action.EXPLAIN:
            assessment.explain(turn)
        case Action.HELPER:
            turn.emit(ConcernRaised(Concern.STAFF_WANTED))
            turn.say("helper_asked")
            sitting.pause(turn)
        case Action.DIRECT | Action.STAGED:
            turn.advance(direct=value == Action.DIRECT)
            turn.ask()
        case Action.SKIP if question:
            assessment.answer(turn, question, SKIPPED)
        case _ if question:
            assessment.answer(turn, question, question.suggestions.get(value, value))


def _apply(turn: Turn, correction: Correction, key: str) -> None:
    """Record a correction for the question that they named, or ask it if the words are unclear."""
    if turn.state.progress is None and not turn.can("reopen"):
        turn.say("not_now")
        turn.ask_again()
        return
    if turn.state.progress is None:
        assessment.reopen(turn)
    elif turn.can("resume"):
        turn.fire("resume")
    question = turn.current.questions[key]
    value = read_answer(correction.text, question.spellings, turn.language)
    if value is not None:
        label = question.in_either_form[value].label
        turn.say("corrected", number=question.number, label=label)
    assessment.revisit(turn, question, value)


def signals_risk(token: str, catalogue: Catalogue, language: str) -> bool:
    is_plea = token in (HELP_TOKEN, events.IN_DANGER_TOKEN)
    return is_plea or _risk_answer(token, catalogue, language) is not None


def _alert_if_risk(turn: Turn, token: str) -> bool:
    """Raise an alert if a stale tap chose a risk answer, and return whether it did."""
    found = _risk_answer(token, turn.clinic.catalogue, turn.person.language)
    if not (found and turn.hear(token)):
        return False
    questionnaire, question, label = found
    safety.disclose(turn, Disclosure.LATE_ANSWER, (questionnaire, question), label)
    return True


def _risk_answer(
    token: str, catalogue: Catalogue, language: str
) -> tuple[Questionnaire, Question, str] | None:
    _, subject, value = _parts(token)
    instrument, _, key = subject.partition("/")
    # The button may be from before they changed their language.
    versions = (
        catalogue.questionnaires.get((instrument, code))
        for code in (language, *catalogue.languages)
    )
    questionnaire = next(filter(None, versions), None)
    question = questionnaire.questions.get(key) if questionnaire else None
    if not (questionnaire and question and question.discloses(value)):
        return None
    return questionnaire, question, questionnaire.staff_label(question, value)


def _parts(token: str) -> list[str]:
    """The prompt's number, its subject, and the value chosen."""
    return [*token.split(":", 2), "", ""][:3]
