import re
from pathlib import Path

import numpy as np
import pytest
from handmade import exactly, score_of, tune
from pytest import approx

import phrase
from phrase._cli import run
from phrase_rules import registry

ROOT = Path(__file__).parents[2]
SCORE = score_of(tune([60, 62, 64]), tune([48], 3), instrument="piano")


@pytest.fixture(autouse=True)
def _no_rules_left_behind(monkeypatch):
    monkeypatch.setattr(registry, "_own", {})


@pytest.mark.parametrize("quantity", [0, 1, -2])
def test_a_users_rule_is_scaled_and_all_voices_wait(quantity):
    change = phrase.Change(level_db=1, lengthen_s=0.1)
    phrase.register_rule(
        "mine", lambda notes: (change if n.pitch == 62 else phrase.Change() for n in notes)
    )
    notes = exactly(SCORE, mine=quantity).notes
    assert notes["level_db"] == approx([0, 0, quantity, 0])
    assert notes["offset_s"][[1, 3]] == approx(3 + 0.1 * quantity)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda notes: 1 / 0, "ZeroDivisionError"),
        (lambda notes: [], "one Change for each note"),
        (lambda notes: [phrase.Change(gap_s=np.nan)] * len(notes), "gap_s to nan"),
    ],
)
def test_a_faulty_rule_is_named_in_one_line(rule, message):
    phrase.register_rule("mine", rule)
    with pytest.raises(phrase.PhraseError, match=rf"the rule mine .*{message}.*\Z"):
        exactly(SCORE, mine=1)


@pytest.mark.parametrize(("name", "rule"), [("breath", list), ("A b", list), ("mine", 3)])
def test_a_bad_registration_is_refused(name, rule):
    with pytest.raises(phrase.PhraseError):
        phrase.register_rule(name, rule)


def test_the_manuals_example_works_as_an_installed_rule(tmp_path, monkeypatch, capsys):
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    (tmp_path / "my_rules.py").write_text(re.findall(r"```python\n(.*?)```", manual, re.S)[1])
    info = tmp_path / "my_rules-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: my-rules\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[phrase.rules]\nsighs = my_rules:sighs\nlost = absent:x\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert exactly(score_of(tune([62, 60], 1, [1, 2])), sighs=1).notes["level_db"] == approx([2, 0])
    assert run(["rules", "--style", "romantic"]) == 0
    assert re.search(
        r"rubato +0\.\d+ .*sighs +0 +Lean on.*lost +0 +cannot load", capsys.readouterr().out, re.S
    )
