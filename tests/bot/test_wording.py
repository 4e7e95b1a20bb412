"""The staff wording and the code agree, so that no rare path fails for want of a sentence."""

import re
from pathlib import Path

import bot
from bot.inbox.staff.commands import COMMANDS
from bot.wording import SECTIONS
from flows.alerts import Outcome
from flows.dialogue.events import Concern, Disclosure
from flows.dialogue.state import Mode
from storage.caseload import Need


def test_every_key_in_the_code_has_its_sentence():
    code = "".join(p.read_text(encoding="utf-8") for p in Path(bot.__file__).parent.rglob("*.py"))
    used = re.findall(r'\bsay\(\s*"(\w+)\.(\w+)"', code)
    used += [("refusal", name) for name in re.findall(r'\brefusal\(\s*"(\w+)"', code)]
    listed = {"concern": Concern, "disclosure": Disclosure, "outcome": Outcome, "mode": Mode}
    listed |= {"command": COMMANDS, "need": [need.name.lower() for need in Need]}
    used += [(section, name) for section, names in listed.items() for name in names]
    assert len(used) > 100
    assert [(section, name) for section, name in used if name not in SECTIONS[section]] == []
