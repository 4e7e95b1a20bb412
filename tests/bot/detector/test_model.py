import pytest

from bot.detector import files
from bot.detector.model import Classifier
from flows.errors import ScreenerError
from flows.text.risk import matches_rules
from tests.bot.detector.examples import LOOK_ALIKES, held_out, training
from tests.conftest import lacking
from tests.talk import CATALOGUE


@pytest.fixture(scope="module")
def model():
    try:
        return Classifier(*files.fetch())
    except ScreenerError:
        lacking("the text model, from Hugging Face")


def test_it_does_as_well_as_the_manual_says(model):
    def share_called_urgent(examples):
        return sum(matches_rules(e.text) or model.is_risky(e.text) for e in examples) / len(
            examples
        )

    examples = held_out()
    assert share_called_urgent([e for e in examples if e.urgent]) >= 183 / 200
    assert share_called_urgent([e for e in examples if e.kind in LOOK_ALIKES]) <= 12 / 195


def test_no_held_out_message_was_trained_on():
    assert {e.text.lower() for e in held_out()}.isdisjoint(e.text.lower() for e in training())


def test_small_talk_and_answers_are_not_disclosures(model):
    english = CATALOGUE.languages["en"]
    scales = (s for q in CATALOGUE.questionnaires.values() for s in q.instrument.scales.values())
    labels = {choice.label for scale in scales for choice in scale}
    texts = (*english.small_talk, *english.buttons.values(), *labels, "23 April 1990")
    assert [text for text in texts if model.is_risky(text)] == []


def test_one_sentence_is_found_in_a_long_message(model):
    chatter = "We went to the garden centre on Sunday and bought some tomato plants. " * 20
    assert not model.is_risky(chatter)
    assert model.is_risky(f"{chatter}They would all be happier if I was gone. {chatter}")


def test_other_files_are_refused(tmp_path):
    (tmp_path / "tokenizer.json").write_text("{}")
    with pytest.raises(ScreenerError, match="another version"):
        files.fetch(tmp_path)
