"""The one rule for whatever a respondent sends: it is taken, answered by the bot, or passed on.

Passing on is the default. Each other reading needs the whole message to be known words, so none
can hide anything from the clinic, and only what is passed on needs the detector.
`hearing.py` acts on the reading.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from flows.dialogue.events import IN_DANGER_TOKEN, SAFE_TOKEN, Disclosure
from flows.dialogue.inputs import Command
from flows.dialogue.machine import can
from flows.dialogue.placing import Placed
from flows.dialogue.prompts import Action, Option, Prompt
from flows.dialogue.safety import Asked
from flows.dialogue.state import IDENTITY_CHECK, SHUT_OUT, Correction, Stage
from flows.instruments.format import Aside
from flows.instruments.questions import LOWEST, Question
from flows.text import answers
from flows.text.identity import Claim, Match, read_claim
from flows.text.risk import Risk
from flows.text.vocabulary import Topic
from flows.text.words import phrases, split_into, words

_REPLIES_WITHIN = timedelta(days=3)


@dataclass(frozen=True)
class Chosen:
    prompt: Prompt
    option: Option


@dataclass(frozen=True)
class OpenAnswer:
    question: Question


@dataclass(frozen=True)
class Identity:
    claim: Claim
    text: str


@dataclass(frozen=True)
class HelpWanted:
    """The help button's own words."""


@dataclass(frozen=True)
class SafetyReply:
    token: str


@dataclass(frozen=True)
class SmallTalk:
    pass


@dataclass(frozen=True)
class CommonQuestion:
    topic: Topic


@dataclass(frozen=True)
class NearAnswer:
    values: tuple[str, ...]


@dataclass(frozen=True)
class UntimelyAnswer:
    """A choice's label, sent before its question was seen or after it had expired."""


@dataclass(frozen=True)
class Plea:
    """The bare word "help" or "stop", which may be a command and may be a cry for help."""

    command: Command


Taken = Command | Chosen | OpenAnswer | Identity | HelpWanted | SafetyReply
Answered = SmallTalk | CommonQuestion | NearAnswer | Correction | UntimelyAnswer


@dataclass(frozen=True)
class PassedOn:
    urgency: Disclosure | None = None
    risk: Asked | None = None
    also: Command | OpenAnswer | Identity | Correction | Plea | None = None
    """What else it is, besides words for a person to read."""
    is_unsure: bool = False


Reading = Taken | Answered | PassedOn
_Reader = Callable[[Placed], Reading | None]


def read(placed: Placed) -> Reading:
    """The first reading that fits. An attachment is always passed on."""
    readers: list[_Reader] = [_slash_command]
    if not placed.typed.attachment:
        readers += [_help_wanted, _safety_reply, _choice, _own_identity, _bare_command, _correction]
        readers += [_common_question, _near_answer, _untimely_answer, _small_talk, _open_answer]
    found = next(filter(None, (reader(placed) for reader in readers)), None) or _passed_on(placed)
    if _may_answer_the_team(placed, found):
        return PassedOn(Disclosure.UNCLEAR_REPLY if isinstance(found, SafetyReply) else None)
    return found


def _may_answer_the_team(placed: Placed, found: Reading) -> bool:
    """Whether words that the bot would keep to itself may be a reply to a staff member."""
    wrote_at, language = placed.script.state.team_wrote_at, placed.script.language
    if wrote_at is None or placed.script.now - wrote_at > _REPLIES_WITHIN or placed.typed.edited:
        return False
    if isinstance(found, Chosen):
        is_risky = found.prompt.question and found.prompt.question.discloses(found.option.value)
        short = phrases(language.yes, language.no, language.thanks, language.affirming)
        return not is_risky and bool(split_into(placed.typed.text, short | language.padding))
    if asked := isinstance(found, SafetyReply) and placed.script.state.safety_question:
        # A No to the team's "Are you safe?" is the opposite of a No to the safety question.
        return found == SafetyReply(SAFE_TOKEN) and asked.at <= wrote_at
    return isinstance(found, SmallTalk | NearAnswer | UntimelyAnswer | CommonQuestion)


def _passed_on(placed: Placed, also: OpenAnswer | Plea | Command | None = None) -> PassedOn:
    typed = placed.typed
    risk = max(typed.risk, typed.risk_in_context)
    if risk and isinstance(also, OpenAnswer) and also.question.aside in _opening(placed):
        also = None  # It may be quoted in every question, which a disclosure must never be.
    if placed.is_safety_reply:
        return PassedOn(Disclosure.UNCLEAR_REPLY, also=also)
    if risk == Risk.URGENT:
        return PassedOn(Disclosure.WORDS, also=also)
    if placed.risk:
        return PassedOn(Disclosure.UNCLEAR_ANSWER, placed.risk, also)
    is_a_try = (
        placed.prompt and placed.script.state.stage in IDENTITY_CHECK and not typed.attachment
    )
    if is_a_try and not (risk or also):
        return PassedOn(also=_identity(placed, typed.text))
    return PassedOn(also=also, is_unsure=risk == Risk.UNSURE)


def _opening(placed: Placed) -> tuple[Aside, ...]:
    return placed.script.current.instrument.opening if placed.script.state.progress else ()


def _safety_reply(placed: Placed) -> Reading | None:
    text, language = placed.typed.text, placed.script.language
    if not placed.is_safety_reply:
        return None
    yes, no = (
        (language.buttons[t], *language.also.get(t, ())) for t in (IN_DANGER_TOKEN, SAFE_TOKEN)
    )
    # A No is taken only word for word, since one slip can be the word "not".
    said = split_into(text, phrases(no, language.thanks)) if "?" not in text else []
    is_no = said[:1] and said[0] in phrases(no) - phrases(language.no)
    if is_no and said[1:] and answers.may_say_not_fine(text, language):
        is_no = not answers.may_say_not_fine(f"{said[0].split()[-1]} {said[1]}", language)
    if is_no or answers.is_denial(text, language):
        return SafetyReply(SAFE_TOKEN)
    is_yes = answers.read_answer(text, {IN_DANGER_TOKEN: (*yes, *language.yes)}, language)
    return SafetyReply(IN_DANGER_TOKEN) if is_yes else None


def _slash_command(placed: Placed) -> Reading | None:
    if (command := placed.typed.command) is None:
        return None
    command = _timely(placed, command)
    return _passed_on(placed, command) if placed.typed.text else command


def _bare_command(placed: Placed) -> Reading | None:
    language = placed.script.language
    name = answers.look_up(placed.typed.text, language.bare_commands, language)
    if name is None or placed.typed.edited:
        return None
    command = Command(name)
    if command in (Command.HELP, Command.STOP):
        return _passed_on(placed, Plea(command))
    return _timely(placed, command)


def _timely(placed: Placed, command: Command) -> Command:
    """Nobody skips a question that they have not seen. They are shown it."""
    is_blind = command == Command.SKIP and placed.is_early and placed.script.is_open
    return Command.RESUME if is_blind else command


def _help_wanted(placed: Placed) -> Reading | None:
    language = placed.script.language
    labels = {"help": (language.buttons["help"], *language.also.get("help", ()))}
    return HelpWanted() if answers.read_answer(placed.typed.text, labels, language) else None


def _choice(placed: Placed) -> Reading | None:
    prompt, text, script = placed.prompt, placed.typed.text, placed.script
    if prompt is None:
        return None
    is_yes = split_into(text, phrases(script.language.yes))
    if is_yes and script.state.suggested and prompt.question and prompt.question.yes_no:
        return None  # It may agree with "Did you mean No?".
    # While it is unclear which question they mean, an answer can't be given to either.
    options = prompt.buttons if script.state.correction else prompt.options
    spellings = {option.value: (option.face, option.label, *option.also) for option in options}
    value = answers.read_answer(text, spellings, script.language)
    option = None if value is None else prompt.option(value)
    if option is None or (text != option.face and answers.corrected(text, script.language)):
        return None
    if placed.risk and answers.is_denial(text, script.language):
        # "Never" is the label itself on some scales, and on others only close to it.
        labels = {value or "": (option.label, *option.label.split("/"))}
        if answers.read_answer(text, labels, script.language) is None:
            return None
    return Chosen(prompt, option)


def _own_identity(placed: Placed) -> Reading | None:
    state, typed = placed.script.state, placed.typed
    if state.stage in SHUT_OUT or placed.risk:
        return None
    is_asked = state.stage in IDENTITY_CHECK and not typed.edited
    found = _identity(placed, typed.text)
    if is_asked and state.partial and Match.RIGHT not in (found.claim.name, found.claim.born):
        joined = _identity(placed, f"{state.partial} {typed.text}")
        found = joined if joined.claim.is_own and found.claim.is_own else found
    claim = found.claim
    is_wanted = placed.is_private or Match.RIGHT in (claim.name, claim.born)
    # A name is no disclosure, whatever the detector makes of it, but one letter off it may be.
    is_exact = set(words(typed.text)) <= set(words(placed.script.person.name))
    is_safe = typed.risk != Risk.URGENT or is_exact or claim == Claim(Match.ABSENT, Match.RIGHT)
    return found if claim.is_own and is_wanted and is_safe else None


def _identity(placed: Placed, text: str) -> Identity:
    script, person = placed.script, placed.script.person
    today = script.now.astimezone(person.zone).date()
    return Identity(read_claim(text, person.name, person.born, today, script.language), text)


def _correction(placed: Placed) -> Reading | None:
    script, typed = placed.script, placed.typed
    text = answers.corrected(typed.text, script.language)
    if text is None and (typed.edited or script.state.correction):
        text = typed.text
    last = script.last_assessment
    if text is None or last is None or placed.is_safety_reply:
        return None
    if not (script.state.progress or can(script, "reopen")):
        return None

    def fits(question: Question) -> bool:
        return not text or bool(_meanings(placed, question, text))

    questionnaire, progress = last
    answered = [q for q in questionnaire.path(progress.answers) if q.key in progress.answers]
    earlier = [q for q in answered if q.number and q is not script.question and fits(q)]
    edited = [q for q in earlier if placed.subject == f"{progress.instrument}/{q.key}"]
    if not earlier:
        return None
    meant = (edited or earlier)[-1]
    current = [q for q in [script.question] if q and q.number and text and fits(q)]
    correction = Correction(text, tuple(question.key for question in (meant, *current)))
    # They may never say which question it is for, so a possible risk answer is told at once.
    for question in (meant, *current):
        if any(map(question.discloses, _meanings(placed, question, text))):
            is_label = answers.read_answer(text, meant.spellings, script.language) is not None
            is_marked = typed.edited or answers.is_plainly_marked(typed.text, script.language)
            if question is not meant and is_label and is_marked:
                return PassedOn(also=correction)
            return PassedOn(Disclosure.UNCLEAR_ANSWER, (questionnaire, question), correction)
    # It may be meant for the questions that they have just answered in another role.
    return PassedOn(also=correction) if text and script.person.has_other_roles else correction


def _meanings(placed: Placed, question: Question, text: str) -> list[str]:
    """The values of the answers that `text` is, or is near to."""
    language = placed.script.language
    if (value := answers.read_answer(text, question.spellings, language)) is not None:
        return [value]
    # A number may be an answer's score, or its place among the buttons.
    spellings = dict(question.spellings)
    for place, (value, choice) in enumerate(question.options.items(), 1):
        spellings[value] += (f"{choice.score:g}", str(place))
    near = answers.near_answers(text, spellings, language)
    if not near and split_into(text, phrases(language.yes)):
        return [value for value in question.options if value != LOWEST]
    return near


def _common_question(placed: Placed) -> Reading | None:
    language = placed.script.language
    topic = answers.look_up(placed.typed.text, language.topics, language)
    return CommonQuestion(topic) if topic else None


def _near_answer(placed: Placed) -> Reading | None:
    prompt, text, language = placed.prompt, placed.typed.text, placed.script.language
    if placed.is_safety_reply:
        return None
    if placed.risk:
        is_denial = answers.is_denial(text, language) or _is_lowest_label(placed)
        is_open = placed.risk[1] is placed.script.question and LOWEST in placed.risk[1].options
        return NearAnswer((LOWEST,)) if is_denial and is_open else None
    if prompt is None or placed.script.state.correction:
        return None
    if prompt.question and prompt.question.options:
        values = _meanings(placed, prompt.question, answers.corrected(text, language) or text)
    else:
        choices = [option for option in prompt.buttons if isinstance(option.value, Action)]
        values = answers.near_answers(
            text, {o.value: (o.label, *o.also) for o in choices}, language
        )
    return NearAnswer(tuple(values)) if values else None


def _is_lowest_label(placed: Placed) -> bool:
    """Whether it is the risk item's lowest label, sent too soon to be taken."""
    assert placed.risk
    text, language = placed.typed.text, placed.script.language
    unmarked = answers.corrected(text, language) or text
    return answers.read_answer(unmarked, placed.risk[1].spellings, language) == LOWEST


def _untimely_answer(placed: Placed) -> Reading | None:
    script, state = placed.script, placed.script.state
    has_expired = state.stage in (Stage.MISSED, Stage.IDLE) and state.queue
    if placed.is_doubt_urgent or not ((placed.is_early and state.progress) or has_expired):
        return None
    scales, text = script.current.instrument.scales.values(), placed.typed.text
    labels = {"any": [choice.label for scale in scales for choice in scale]}
    is_label = answers.read_answer(text, labels, script.language)
    is_near = has_expired and answers.near_answers(text, labels, script.language)
    return UntimelyAnswer() if is_label or is_near else None


def _small_talk(placed: Placed) -> Reading | None:
    language = placed.script.language
    known = phrases(language.thanks) if placed.is_doubt_urgent else language.chatter
    return SmallTalk() if split_into(placed.typed.text, known) else None


def _open_answer(placed: Placed) -> Reading | None:
    question = placed.prompt.question if placed.prompt else None
    text, language = placed.typed.text, placed.script.language
    if not (question and question.aside and question.is_typed and any(map(str.isalpha, text))):
        return None
    if split_into(text, phrases(language.yes)):
        return SmallTalk()
    is_expected = split_into(text, phrases(question.aside.expected))
    return OpenAnswer(question) if is_expected else _passed_on(placed, OpenAnswer(question))
