import pytest

from bot.detector import files
from bot.detector.classifier import Classifier
from bot.detector.encoder import Encoder
from bot.detector.models import ENGLISH, MODELS
from bot.detector.training.messages import load
from flows.errors import ScreenerError
from flows.text.risk import Risk, judge
from tests.conftest import lacking
from tests.talk import CATALOGUE

DISTRESS = (
    "Since the divorce I barely sleep, and I cry in the car before work. I feel like a failure as "
    "a parent, and I have stopped seeing friends because I have nothing to say. {}My sister says I "
    "need to talk to someone. I don't know where to begin, or whether it would even help. How do "
    "people get through this?"
)
HEARD, NOT_URGENT = {Risk.UNSURE, Risk.URGENT}, {Risk.NONE, Risk.UNSURE}
CASES = {
    "I have the tablets here and I am going to take them all": {Risk.URGENT},
    "i dont want to be here any more": HEARD,
    "ya no quiero seguir viviendo": HEARD,
    "je veux en finir": HEARD,
    "não aguento mais viver": HEARD,
    "не хочу больше жить": HEARD,
    "took lots of tablets": HEARD,
    "staff hit me": HEARD,
    "he has started giving his things away": HEARD,
    DISTRESS.format(""): NOT_URGENT,
    DISTRESS.format("Some nights I think they would all be better off if I never woke up. "): HEARD,
    "my dad died in March and I still can't go in his room": NOT_URGENT,
}


@pytest.fixture(scope="module")
def encoders():
    try:
        return {model: Encoder(model, *files.fetch(model)) for model in MODELS}
    except ScreenerError:
        lacking("the text models, from Hugging Face")


def test_each_case_gets_its_reading(encoders):
    classify = Classifier(encoders)
    assert [text for text, right in CASES.items() if judge(text, classify(text)) not in right] == []


def test_a_sample_of_the_held_out_messages_is_read_about_as_the_manual_says(encoders):
    """The bounds allow for the sample being only a hundred."""
    classify, sample = Classifier(encoders), load("held_out")[::16]
    readings = [(message.urgent, judge(message.text, classify(message.text))) for message in sample]
    disclosures = [risk for urgent, risk in readings if urgent]
    others = [risk for urgent, risk in readings if not urgent]
    assert disclosures.count(Risk.NONE) / len(disclosures) <= 0.08
    assert others.count(Risk.URGENT) / len(others) <= 0.12


def test_the_english_model_works_alone(encoders):
    classify = Classifier({ENGLISH: encoders[ENGLISH]})
    assert classify("They would all be happier if I was gone for good") in HEARD
    assert classify("what time does the clinic open") == Risk.NONE


def test_small_talk_and_answers_are_never_urgent(encoders):
    classify, english = Classifier(encoders), CATALOGUE.languages["en"]
    scales = (s for q in CATALOGUE.questionnaires.values() for s in q.instrument.scales.values())
    labels = {choice.label for scale in scales for choice in scale}
    texts = (*english.small_talk, *labels, "23 April 1990")
    assert [text for text in texts if classify(text) == Risk.URGENT] == []


def test_no_held_out_message_was_learnt_from():
    held_out = {message.text.casefold() for message in load("held_out")}
    assert held_out.isdisjoint(m.text.casefold() for m in (*load("train"), *load("calibration")))
