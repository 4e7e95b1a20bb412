"""The one rule, at each kind of question."""

from datetime import timedelta

import pytest

from flows.dialogue.events import AnswerRecorded, RiskDisclosed, Said, WordsPassedOn
from flows.dialogue.inputs import Attachment, Command, StaffWrote, Timing, Typed
from flows.text.risk import Risk
from tests.clinic import CONTACTS, DAILY, HALF, NONE, SEVERAL
from tests.talk import Talk

CHECK = ("Yes", "No", "Sometimes", "Always", "The big puddle")


def at_item(number, previous=NONE):
    return Talk("phq9").tap(*[previous] * (number - 1)).fork()


def at_gds_item(number):
    talk = Talk("gds-ld").tap(*CHECK, "I went shopping", "Continue", "Start")
    while talk.state.progress.question != str(number):
        talk.tap("No")
    return talk.fork()


def outcome(talk):
    """What was recorded, whether it was urgent, and whether it was passed on for review."""
    answers = {event.question: event.value for event in talk.of(AnswerRecorded)}
    return answers, bool(talk.of(RiskDisclosed)), bool(talk.of(WordsPassedOn))


def said(talk):
    return "\n".join(event.text for event in talk.of(Said))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "I think so",
            "maybe",
            "last night",
            "y",
            "1",
            "sí",
            "yess",
            "help",
            "stop",
            "👍",
            "sure",
        ),
        *(
            "several days I think",
            "not really",
            "no?",
            "not now",
            "hi",
            "ok :(",
            "no more",
            "not at all ok",
            "never :(",
            "not at all((",
            "sorry yes",
            "actually sometimes",
            "wait, several days",
            "*yes",
            "...",
        ),
    ],
)
def test_at_the_risk_item_doubt_is_urgent(text):
    talk = at_item(9).say(text)
    assert outcome(talk) == ({}, True, False)
    assert CONTACTS in said(talk)


@pytest.mark.parametrize(
    "text", ["not at all, thank you very much", "Not at all doctor", "ok not at all thanks"]
)
def test_polite_words_do_not_spoil_an_answer(text):
    assert outcome(at_item(9).say(text)) == ({"9": "0"}, False, False)


@pytest.mark.parametrize(
    "text",
    ["no", "never", "0", "No, never", "nope thanks", "no doctor", "no not at all", "no I haven't"],
)
def test_a_plain_denial_is_checked(text):
    talk = at_item(9).say(text)
    assert outcome(talk) == ({}, False, False)
    assert talk.prompt.text.startswith("Did you mean Not at all?")
    assert outcome(talk.tap(NONE)) == ({"9": "0"}, False, False)


@pytest.mark.parametrize(
    "text",
    [
        "ok",
        "thanks",
        "who sees this?",
        "how long does this take",
        "what do u mean",
        "back",
        "pause",
    ],
)
def test_what_is_exempt_at_the_risk_item(text):
    assert outcome(at_item(9).say(text)) == ({}, False, False)


def test_text_from_before_the_risk_item_appeared_is_only_reviewed():
    early = Typed("and my knee hurts", timing=Timing(prompt_unsent=True))
    assert outcome(at_item(9).give(early)) == ({}, False, True)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("several days I think", [SEVERAL]),
        ("over half", [HALF]),
        ("2", [SEVERAL, HALF]),
        ("pretty much every single day tbh", [DAILY]),
        ("a few days or maybe most", [SEVERAL, HALF]),
        ("svral dys", [SEVERAL]),
        ("no not really", [NONE]),
        ("yes", [SEVERAL, HALF, DAILY]),
    ],
)
def test_a_near_answer_is_checked_and_raises_nothing(text, labels):
    talk = at_item(1).say(text)
    assert outcome(talk) == ({}, False, False)
    assert talk.prompt.text.startswith("Did you mean")
    assert list(talk.buttons) == [*labels, "Something else"]


def test_agreeing_with_did_you_mean_no_never_records_a_yes():
    assert outcome(at_gds_item(14).say("nope", "yes")) == ({}, True, False)


@pytest.mark.parametrize("text", ["👍", "yess", "i do every night"])
def test_a_risk_item_that_was_left_open_still_has_its_reply(text):
    assert outcome(at_item(9).give(Command.STOP).say(text))[1]
    expired = at_item(9)
    expired.now += timedelta(days=2)
    assert outcome(expired.say(text))[1]
    assert "Start" in expired.buttons


def test_yes_confirms_a_suggestion_and_no_shows_the_question():
    assert outcome(at_item(1).say("over half", "yes")) == ({"1": "2"}, False, False)
    assert at_item(1).say("over half", "no").prompt.text.startswith("Question 1")


@pytest.mark.parametrize(
    "text", ["*not at all", "not at all*", "sorry I meant not at all", "oops not at all"]
)
def test_a_correction_is_never_the_next_answer(text):
    talk = at_item(9, SEVERAL).say(text)
    assert outcome(talk) == ({}, False, False)
    assert outcome(talk.say("not at all")) == ({}, False, False)
    talk.tap("Question 8: change my answer")
    assert outcome(talk) == ({"8": "0"}, False, False)
    assert talk.prompt.text.startswith("Question 9")


def test_a_correction_that_may_be_a_risk_answer_is_told_at_once():
    assert outcome(at_item(9).say("*several days")) == ({}, False, True)
    assert outcome(at_item(10).say("*several days")) == ({}, True, False)


def test_an_edit_corrects_the_question_that_it_answered_and_they_go_on_where_they_were():
    talk = at_item(1).give(Typed(NONE, id=7)).tap(NONE, NONE).fork()
    talk.give(Typed(DAILY, edited=True, id=7)).tap("Question 1: change my answer")
    assert outcome(talk) == ({"1": "3"}, False, False)
    assert talk.prompt.text.startswith("Question 4")


@pytest.mark.parametrize(
    ("text", "then"), [("SKIP", "Question 3"), ("back", "Question 1"), ("pause", "Paused")]
)
def test_bare_commands(text, then):
    talk = at_item(2).say(text)
    assert talk.prompt.text.startswith(then)
    assert outcome(talk)[1:] == (False, False)


def test_bare_help_is_passed_on():
    talk = at_item(2).say("help")
    assert outcome(talk) == ({}, False, True)
    assert CONTACTS in said(talk)


def test_the_anchor_is_passed_on_confirmed_and_can_be_changed():
    talk = Talk("gds-ld").tap(*CHECK).fork().say("went bowling")
    assert outcome(talk) == ({"anchor": "went bowling"}, False, True)
    talk.tap("Change", "I went shopping", "Continue", "Start", "No")
    talk.say("change", "saw my nan").tap("Continue")
    assert talk.prompt.text.startswith("Question 2 of 20\n\nIn the last week, since “saw my nan”")


def test_a_disclosure_is_never_the_anchor():
    talk = Talk("gds-ld").tap(*CHECK).fork().give(Typed("staff hit me", Risk.URGENT))
    assert outcome(talk) == ({}, True, False)
    assert "staff hit" not in said(talk)


def test_item_twelve_is_reworded_for_each_part():
    assert "eat more?" in at_gds_item(12).tap("What do you mean?").prompt.text
    assert "eat less?" in at_gds_item(12).tap("No", "What do you mean?").prompt.text


def test_not_understanding_item_thirteen_asks_each_probe_once():
    talk = at_gds_item(13).tap("What do you mean?", "No", "No", "No")
    assert said(talk).count("fall asleep at night") == 1
    assert talk.tap(*["No"] * 7).result.items[12] == 0


@pytest.mark.parametrize("taps", [(), ("Yes",)])
def test_without_a_rewording_a_helper_or_skip_is_offered(taps):
    talk = at_gds_item(7).tap(*taps).say("I dont understand")
    assert "another way to say it" in said(talk)
    assert {"Skip", "Ask the clinic to help me"} <= set(talk.buttons)
    assert not talk.of(WordsPassedOn)


def test_the_closing_question_comes_after_the_result_and_only_typing_is_passed_on():
    talk = at_gds_item(20).tap("No")
    assert talk.result.total == 10
    assert outcome(talk.fork().tap("No plans")) == ({"plans": "No plans"}, False, False)
    assert outcome(talk.fork().say("the bridge")) == ({"plans": "the bridge"}, False, True)


@pytest.mark.parametrize("texts", [["no"], ["um no nurse"], ["sometimes"], ["ok", "👍", "no"]])
def test_a_short_reply_to_the_care_team_reaches_them_and_is_not_scored(texts):
    talk = at_gds_item(2).give(StaffWrote("Are you safe at home?")).say(*texts)
    assert len(talk.of(WordsPassedOn)) == len(texts)
    assert outcome(talk) == ({}, False, True)
    assert outcome(talk.fork().say("no")) == ({"2": "0"}, False, False)


def test_a_risk_answer_that_is_typed_at_the_next_question_is_heard():
    talk = at_item(9, SEVERAL).tap(NONE)
    assert outcome(talk.fork().say("several days I think")) == ({}, True, False)
    assert outcome(talk.fork().say("a bit")) == ({}, False, False)


def test_an_edit_back_to_earlier_words_or_to_another_picture_is_heard():
    talk = at_item(1).give(Typed(SEVERAL, id=7))
    for text in (NONE, SEVERAL):
        talk = talk.fork().give(Typed(text, edited=True, id=7)).tap("Question 1: change my answer")
    assert outcome(talk)[0] == {"1": "1"}
    for file in "aab":
        talk.give(Typed("", edited=True, attachment=Attachment("photo", fingerprint=file), id=8))
    assert len(talk.of(WordsPassedOn)) == 2


def test_a_second_thought_about_risk_is_heard_before_the_next_instrument():
    talk = Talk("phq9", "gad7").tap(*[NONE] * 9)
    assert outcome(talk.fork().say("well a few times")) == ({}, True, False)
    assert outcome(talk.fork().say("yes")) == ({}, False, False)


def test_a_mistyped_plea_is_urgent():
    assert outcome(at_item(1).say("hlep me")) == ({}, True, False)


def test_the_question_that_a_correction_is_for_can_be_typed():
    talk = at_item(6).say("*several days", "question 5")
    assert outcome(talk) == ({"5": "1"}, False, False)
