"""Print the detector's figures on the held-out messages."""

from bot.detector import files
from bot.detector.model import Classifier
from flows.text.risk import matches_rules
from tests.bot.detector.examples import LOOK_ALIKES, held_out


def main():
    examples, model = held_out(), Classifier(*files.fetch())
    groups = {
        "Disclosures": [e for e in examples if e.urgent],
        "Sad, angry or idiomatic": [e for e in examples if not e.urgent and e.kind in LOOK_ALIKES],
        "All that are not disclosures": [e for e in examples if not e.urgent],
    }
    for example in examples:
        kind = f"{'disclosure' if example.urgent else 'other'}: {example.kind}"
        groups.setdefault(kind, []).append(example)
    print("| Messages | Count | Urgent by rules alone | Urgent with the model |\n|---|---|---|---|")
    for name, group in groups.items():
        rules = [matches_rules(e.text) for e in group]
        both = [found or model.is_risky(e.text) for found, e in zip(rules, group, strict=True)]
        shares = (f"{sum(found) / len(group):.1%}" for found in (rules, both))
        print(f"| {name} | {len(group)} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
