"""What every rule and objective must answer, without a search."""

import pickle

import numpy as np
import pytest

from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.margins import margins_of
from qpas.problem.objectives import OBJECTIVES
from qpas.problem.rules import RULE_NAMES, RULES, Rules
from qpas.problem.verify import faults

from support import SEED

DISCS = Instance.of([1, 2, 3], [5, 0, 2]).with_zones([(8, 0, 3)])
OF_DISCS = {"fixed": {0: (1, 0)}, "offsets": {1: (2, 6)}, "apart": {(1, 2): 1}}
OF_DECK = {"clearance": 0.5, "max_imbalance": 20, "minimise": "inertia", "radius": 9}
DECK = DISCS.with_rules(**OF_DISCS).under(**OF_DECK)


def test_the_rules_of_discs_and_of_the_deck_may_come_in_either_order():
    assert DISCS.under(**OF_DECK).with_rules(**OF_DISCS).rules == DECK.rules
    assert DECK.rules.names == ["fixed", "keep_out", "offsets", "apart", "max_imbalance", "minimise"]
    assert set(DECK.rules.names) <= set(RULE_NAMES)
    assert not Rules()


def test_rules_reach_a_worker_unchanged():
    assert pickle.loads(pickle.dumps(DECK.padded)).rules == DECK.padded.rules


@pytest.mark.parametrize("rule", [None, *DECK.rules_that_apply], ids=lambda rule: rule.name if rule else "all")
def test_a_margin_is_negative_by_the_size_of_the_fault(rule):
    for centers in np.random.default_rng(SEED).normal(0, 4, (100, 3, 2)):
        layout = Layout(DECK, centers, 9.0)
        if rule is None:
            broken = {round(-each.spare / (1 if each.discs else 7), 9) for each, kept in margins_of(layout) if not kept}
            assert broken >= {round(fault.size, 9) for fault in faults(DECK, layout.all_centers, 9.0)}
        elif margins := list(rule.margins(DECK, layout.all_centers)):
            fault, worst = rule.fault(DECK, layout.all_centers, 9.0, 0), min(margins, key=lambda each: each.spare)
            assert worst.spare / (1 if worst.discs else 7) == pytest.approx(-fault.size) if fault else worst.spare >= 0


def test_each_rule_has_a_field():
    assert {rule.name for rule in RULES} == vars(Rules()).keys() - {"objective"}


@pytest.mark.parametrize(
    "objective", [each for each in OBJECTIVES.values() if not each.is_imbalance], ids=lambda each: each.name
)
def test_the_pulls_that_a_solver_sees_explain_the_score(objective):
    instance = DISCS.under(clearance=1, minimise=objective.name, radius=20, start=[(1, 2), (np.nan, np.nan), (3, 4)])
    before, after = np.random.default_rng(SEED).normal(size=(2, 4, 2))
    change = objective.score(instance, after, 20) - objective.score(instance, before, 20)
    growth = (after - objective.anchors(instance)) ** 2 - (before - objective.anchors(instance)) ** 2
    assert change == pytest.approx(objective.pulls(instance.padded) @ growth.sum(axis=1))
