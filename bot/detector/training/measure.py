"""Print the detector's figures on the held-out messages, and its speed on one core."""

import resource
import statistics
import time
from collections import defaultdict

from bot.detector import files
from bot.detector.classifier import Classifier
from bot.detector.encoder import Encoder
from bot.detector.models import MODELS
from bot.detector.training.messages import Message, load
from flows.text.risk import Risk, judge


def groups(message: Message) -> list[str]:
    """The rows of the table that a message counts in."""
    side = "Disclosures" if message.urgent else "Others"
    if message.language != "en":
        return [f"{side}, {message.language}"]
    length = "long" if message.is_long else "short"
    return [f"{side}, en", f"{side}, en, {length}", f"{side}, en: {message.kind}"]


def main() -> None:
    classify = Classifier({model: Encoder(model, *files.fetch(model)) for model in MODELS})
    messages = load("held_out")
    found: dict[str, list[tuple[Risk, Risk]]] = defaultdict(list)
    for message in messages:
        both = judge(message.text, classify(message.text)), judge(message.text, None)
        for group in groups(message):
            found[group].append(both)
    print("| Messages | Count | Urgent | Asked | Urgent by rules alone |\n|---|---|---|---|---|")
    for group, risks in sorted(found.items()):
        wanted = ((0, Risk.URGENT), (0, Risk.UNSURE), (1, Risk.URGENT))
        shares = (sum(both[at] == risk for both in risks) / len(risks) for at, risk in wanted)
        print(f"| {group} | {len(risks)} | {' | '.join(f'{share:.1%}' for share in shares)} |")
    for language in ("en", "es", "ru"):
        seconds = []
        for message in (m for m in messages if m.is_long and m.language == language):
            text, start = " ".join(message.text.split()[:40]), time.perf_counter()
            judge(text, classify(text))
            seconds.append(time.perf_counter() - start)
        print(f"40 words of {language}: median {statistics.median(seconds) * 1000:.0f} ms")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
