from datetime import date

import pytest

from flows.dialogue.events import AnswerRecorded, RiskDisclosed, WordsPassedOn
from flows.errors import ScreenerError
from flows.text import identity
from flows.text.dates import read_date
from flows.text.redaction import redact
from flows.text.risk import matches_rules
from tests.clinic import NONE
from tests.talk import CATALOGUE, Talk

ENGLISH = CATALOGUE.languages["en"]
TODAY = date(2026, 3, 2)


def recorded(talk, text):
    return [event.value for event in talk.fork().say(text).of(AnswerRecorded)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("NOT AT ALL", "0"),
        ("  not  at all. ", "0"),
        ("severl days", "1"),
        ("um, several days", "1"),
        ("over half the days", "2"),
        ("more then half the days", "2"),
        ("nearly everyday", "3"),
        ("Almost every day!", "3"),
    ],
)
def test_an_unambiguous_answer_is_taken(text, value):
    assert recorded(Talk("phq9"), text) == [value]


@pytest.mark.parametrize(
    "text",
    [
        *("0", "1", "2", "3", "2 days", "two", "not sure", "not every day", "not nearly every day"),
        *("not several days", "less than half the days", "several days?", "half", "yes", "no"),
        *("I'm not at all ok", "not at all well", "I am never ok", "it's not at all okay"),
        *("several days or nearly every day", "seven days", "several weeks", "not at all sure"),
        *("no more than half the days", "hardly every day", "a lot", "👍"),
        *("nearly never day", "now days"),
    ],
)
def test_anything_else_is_never_guessed(text):
    assert recorded(Talk("phq9"), text) == []


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("yep", ["yes"]),
        ("sometimes", ["1"]),
        ("nope", ["0"]),
        ("not sure", []),
        ("no idea", []),
        ("yes and no", []),
    ],
)
def test_yes_and_no(text, values):
    talk = Talk("gds-ld").tap(
        "Yes", "No", "Sometimes", "Always", "The big puddle", "I can't think of one"
    )
    assert recorded(talk.tap("Start"), text) == values


@pytest.mark.parametrize("text", ["yes", "sometimes", "2", "a few times", "several days?"])
def test_an_unclear_yes_to_the_risk_item_is_urgent_but_not_scored(text):
    talk = Talk("phq9").tap(*[NONE] * 8).fork().say(text)
    assert [event.words.text for event in talk.of(RiskDisclosed)] == [text]
    assert not talk.of(AnswerRecorded)


@pytest.mark.parametrize(
    ("text", "passed_on"), [("ok thanks!", False), ("ok bye", True), (":(", True)]
)
def test_only_small_talk_is_kept_from_the_clinic(text, passed_on):
    assert bool(Talk("phq9").say(text).of(WordsPassedOn)) == passed_on


@pytest.mark.parametrize(
    ("text", "match"),
    [
        *[
            (text, "RIGHT")
            for text in (
                "Mrs Ana Lopez",
                "good morning Ana Lopez x",
                "my daughter Ana Lopez",
                "ana garcia",
                "Ana Lopes Garcia",
            )
        ],
        *[(text, "RIGHT") for text in ("GARCÍA, Ana M.", "hi my name is Anna Lopez", "ana lópez")],
        *[(text, "INCOMPLETE") for text in ("Ana", "Lopez A.M.", "Ana Maria", "Ms Lopez Garcia")],
        *[("Anna Lopes", "MISTYPED"), ("Ana Jones", "WRONG"), ("quiero morir", "WRONG")],
        *[
            (text, "MESSAGE")
            for text in ("sewiside", "40tablets", "2die", "hang on", "I am bleeding")
        ],
    ],
)
def test_names(text, match):
    claim = identity.read_claim(text, "Ana María López García", date(1980, 3, 14), TODAY, ENGLISH)
    assert claim.name.name == match


def is_birth_date(text, born):
    return identity.read_claim(text, "A B", born, TODAY, ENGLISH).born == identity.Match.RIGHT


@pytest.mark.parametrize(
    "text",
    [
        "3/4/1990",
        "04/03/90",
        "1990-04-03",
        "3rd of April 1990",
        "April 3, 1990",
        "03041990",
        "3.iv.x",
    ],
)
def test_any_reading_of_a_birth_date_that_matches(text):
    assert is_birth_date(text, date(1990, 4, 3)) == (text != "3.iv.x")
    assert not is_birth_date(text, date(1990, 4, 5))


def test_a_date_from_staff_is_never_guessed():
    assert read_date("23/04/1990 00:00", TODAY) == date(1990, 4, 23)
    assert read_date("03-Apr-05", TODAY) == date(2005, 4, 3)
    with pytest.raises(ScreenerError, match="could be 4 Mar 1990 or 3 Apr 1990"):
        read_date("03/04/1990", TODAY)


@pytest.mark.parametrize(
    ("text", "risky"),
    [
        ("I can't go on", True),
        ("i wanna DIE", True),
        ("wana dye", True),
        ("sewiside", True),
        ("I'm frightened I might do something stupid.", True),
        ("i dont trust myself on my own", True),
        ("I want to dye my hair", False),
        ("I'm not going to do something stupid", False),
        ("took 30 tablets", True),
        ("took lots of tablets", True),
        ("staff hit me", True),
        ("No. Suicidal again", True),
        ("she said she wants to kill herself", True),
        ("this job is killing me", False),
        ("I'm not suicidal", False),
        ("cut myself shaving", False),
    ],
)
def test_rules(text, risky):
    assert matches_rules(text) == risky


@pytest.mark.parametrize(
    ("name", "text", "shown"),
    [
        ("Zoë Testperson", "I am Zoe A. Testperson and need a call", "I am [name] and need a call"),
        ("Zoë Testperson", "zoe tesperson here", "[name] here"),
        ("Zoë Testperson", "Hi this is Mrs Testperson", "Hi this is Mrs [name]"),
        ("Zoë Testperson", "Testperson", "[name]"),
        ("Ana Lopez", "Ana de Lopez, 23 de abril del año 1990", "[name], [date]"),
        ("Пётр Соловьёв", "Это жена Петра Соловьёва", "Это жена [name]"),
        ("Tom Bridges", "I AM ON THE BRIDGE", "I AM ON THE BRIDGE"),
        ("Пётр Иванов", "Петля", "Петля"),
        ("Ana Lopez", "took 23 tablets, born 1990", "took 23 tablets, born 1990"),
        ("Sam Cutting", "Cutting again. I keep cutting", "Cutting again. I keep cutting"),
    ],
)
def test_a_name_is_hidden_as_people_write_it(name, text, shown):
    assert redact(text, name, date(1990, 4, 23), ENGLISH, lone_names=False) == shown
