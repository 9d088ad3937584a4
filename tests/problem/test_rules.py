"""What every rule and objective must answer, without a search."""

import pickle

import numpy as np
import pytest

from qpas.problem.instance import Instance
from qpas.problem.objectives import OBJECTIVES
from qpas.problem.rules import RULE_NAMES, RULES, Rules
from qpas.problem.verify import needed_radius

from support import SEED

DISCS = Instance.of([1, 2, 3], [5, 0, 2])
OF_DISCS = {"fixed": {0: (1, 0)}, "offsets": {1: (2, 6)}, "apart": {(1, 2): 1}}
OF_DECK = {"clearance": 0.5, "max_imbalance": 20, "minimise": "inertia", "radius": 9}
DECK = DISCS.with_rules(**OF_DISCS).under(**OF_DECK)


def test_the_rules_of_discs_and_of_the_deck_may_come_in_either_order():
    assert DISCS.under(**OF_DECK).with_rules(**OF_DISCS).rules == DECK.rules
    assert DECK.rules.names == ["fixed", "offsets", "apart", "max_imbalance", "minimise"]
    assert set(DECK.rules.names) <= set(RULE_NAMES)
    assert not Rules()


def test_rules_reach_a_worker_unchanged():
    assert pickle.loads(pickle.dumps(DECK.padded)).rules == DECK.padded.rules


@pytest.mark.parametrize("rule", DECK.rules_that_apply, ids=lambda rule: rule.name)
def test_a_margin_is_negative_by_the_size_of_the_fault(rule):
    rng = np.random.default_rng(SEED)
    for centers in rng.normal(0, 4, (200, 3, 2)):
        fault, margin = rule.fault(DECK, centers, needed_radius(DECK, centers), 0), rule.margin(DECK, centers)
        assert margin == pytest.approx(-fault.size) if fault else margin >= 0


def test_each_rule_has_a_field():
    assert {rule.name for rule in RULES} == vars(Rules()).keys() - {"objective"}


@pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)
def test_the_pulls_that_a_solver_sees_explain_the_score(objective):
    instance = DISCS.under(clearance=1, minimise=objective.name, radius=20)
    before, after = np.random.default_rng(SEED).normal(size=(2, 3, 2))
    change = objective.score(instance, after, 20) - objective.score(instance, before, 20)
    assert change == pytest.approx(objective.pulls(instance.padded) @ (after**2 - before**2).sum(axis=1))
