"""The search loop and the objects that steer it, driven without any kernel."""

import json
from collections import Counter
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from qpas.errors import InputError
from qpas.kernels.work_counter import DONE
from qpas.problem.instance import Instance
from qpas.solvers.contract import Budget
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.fast.regimes import REGIMES
from qpas.solvers.fast.scaling import scale
from qpas.solvers.fast.search.allocation import BudgetAllocator
from qpas.solvers.fast.search.cores import CoreSelector
from qpas.solvers.fast.search.elite import Candidate, EliteSet
from qpas.solvers.fast.search.loop import search
from qpas.solvers.fast.search.restarts import RestartPolicy, Start
from qpas.solvers.fast.settings import TUNABLE, Limits, Settings
from qpas.solvers.fast.strategy import choose_strategy
from qpas.solvers.threads import ThreadBudget

from support import SEED, command, stored


def budget_at(used, evaluations=10_000_000):
    budget = ThreadBudget(Budget(None, evaluations))
    budget.work_counter[DONE] = round(used * evaluations)
    return budget


def strategy_for(regime="glass", n=100, **settings):
    return choose_strategy(scale(Instance.of(np.linspace(1, 2, n))), Settings(regime=regime, **settings))


def allocator_at(used, regime="glass", n=100, jobs=1, evaluations=10_000_000):
    return BudgetAllocator(budget_at(used, evaluations), strategy_for(regime, n, jobs=jobs), n)


def policy_for(regime="glass", allocator=None, **switches):
    strategy = strategy_for(regime, **{"population": False} | switches)
    return RestartPolicy(strategy, allocator or allocator_at(0), np.random.default_rng(SEED))


def shares_of_starts(policy, used):
    counts = Counter(policy.next_start(used) for _ in range(10_000))
    return [counts[start] / 10_000 for start in (Start.NEW, Start.ELITE, Start.CURRENT)]


@pytest.mark.parametrize(
    ("used", "switches", "new_elite_current"),
    [
        (0.2, {}, [0.3, 0.21, 0.49]),
        (0.8, {}, [0.05, 0.95, 0]),
        (0.8, {"elite": False}, [0.05, 0, 0.95]),
        (0.8, {"walk": False}, [1, 0, 0]),
        (0.8, {"population": True}, [0.3, 0.21, 0.49]),
    ],
)
def test_the_search_diversifies_early_and_intensifies_late(used, switches, new_elite_current):
    assert shares_of_starts(policy_for(**switches), used) == pytest.approx(new_elite_current, abs=0.03)


def test_only_a_forced_restart_is_made_when_another_anneal_would_not_fit():
    allocator = allocator_at(0.6)
    allocator.record_anneal(0.5)
    policy = policy_for(allocator=allocator)
    policy.force_restart()
    assert policy.next_start(0.6) is Start.NEW
    assert shares_of_starts(policy, 0.6)[0] == 0


@pytest.mark.parametrize(("regime", "anneal"), [("crystal", True), ("mixture", True), ("glass", False)])
def test_a_first_layout_that_is_not_annealed_is_replaced(regime, anneal):
    policy = policy_for(regime, allocator_at(1), anneal=anneal)
    assert not policy.anneals_first_layout
    assert [policy.next_start(1), policy.next_start(1)] == [Start.NEW, Start.ELITE]


@pytest.mark.parametrize(("n", "anneal", "walk"), [(20, False, True), (21, True, True), (2001, True, False)])
def test_few_discs_are_only_walked_and_very_many_only_annealed(n, anneal, walk):
    def operators(strategy):
        return strategy.anneal, strategy.walk, strategy.population

    assert operators(strategy_for("crystal", n)) == (anneal, walk, False)
    assert operators(strategy_for("glass", n, anneal=False, walk=False)) == (False, False, False)


def test_the_regime_follows_from_the_sizes_that_can_move():
    lists = np.linspace(1, 2, 30), [1, 2] * 15, np.linspace(1, 1.1, 30)
    assert [choose_strategy(scale(Instance.of(each)), Settings()).regime for each in lists] == list(REGIMES)
    deck = scale_deck(Instance.of([9] + [1] * 30).with_rules(fixed={0: (0, 0)}))
    assert choose_strategy(deck, Settings()).regime == "crystal"


def test_a_tuned_strategy_keeps_all_that_was_not_tuned():
    usual, tuned = (
        strategy_for().as_logged(),
        strategy_for(parameters={"anneal_share": 0.5, "shrink": None}).as_logged(),
    )
    assert usual["population"]
    assert tuned == usual | {"anneal_share": 0.5}
    assert not strategy_for(limits={"most_population": 99}).population


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"regime": "foam"}, "choose from auto, glass"),
        ({"limits": {"few": 2.5}}, "limits.few must be a whole number"),
        ({"parameters": {"walk_share": 0}}, "parameters.walk_share must be a positive number up to 1"),
        ({"parameters": {"heat": 1}}, "choose from anneal_steps"),
        ({"parameters": 3}, "must be a dictionary"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**settings)


def test_a_sweep_logs_the_strategy_and_can_set_each_part_of_it(tmp_path):
    listed = yaml.safe_load((files("qpas.conf") / "solver/fast.yaml").read_text())
    assert (listed["limits"], set(listed["parameters"])) == (Limits()._asdict(), set(TUNABLE))
    sweep = "run solver=fast instance=linear-30 evaluations=2000 solver.parameters.walk_share=0.5 solver.limits.few=30"
    command(*sweep.split(), cwd=tmp_path)
    logged = json.loads(stored(tmp_path)[0].tags["strategy"])["plain"]
    assert (logged["regime"], logged["walk_share"], logged["rations_anneals"]) == ("glass", 0.5, True)


def test_a_population_is_for_a_few_dozen_unlike_discs_and_enough_time():
    assert [strategy_for("glass", n).population for n in (10, 20, 100, 200)] == [False, True, True, False]
    assert allocator_at(0, n=100, evaluations=100_000).population_steps(work_per_step=34) == 0
    assert allocator_at(0, n=100).population_steps(work_per_step=34) > 0


def test_the_core_that_yielded_most_gets_most_starts():
    cores = CoreSelector(np.repeat([3.0, 2.0, 1.0], [2, 30, 40]), np.random.default_rng(SEED))
    assert cores.cores == [2, 1, None]
    for core, radius in (2, 9.5), (1, 9.1), (None, 9.3), (1, 9.9):
        cores.record(core, radius)
    chosen = Counter(cores.select() for _ in range(1000))
    assert chosen[1] > 700
    assert len(chosen) == 3


@pytest.mark.parametrize(("evaluations", "reserve"), [(10**9, 0.01), (480_000, 0.05), (1000, 0.1)])
def test_the_reserve_for_the_last_polish_is_its_work_within_limits(evaluations, reserve):
    assert allocator_at(0.5, evaluations=evaluations).search_share == pytest.approx(0.5 - reserve)


def test_an_anneal_gets_more_with_more_discs_and_threads():
    assert allocator_at(0, "crystal").anneal_share() == pytest.approx(0.03)
    assert allocator_at(0, "crystal").anneal_share(length=0.1) == pytest.approx(0.003)
    assert allocator_at(0, "crystal", n=700).anneal_share() == pytest.approx(0.09)
    assert allocator_at(0, "crystal", jobs=2).anneal_share() == pytest.approx(0.06)
    assert allocator_at(0, "glass", jobs=2).anneal_share() == pytest.approx(0.87)


def test_an_anneal_leaves_work_for_its_estimate_and_the_last_polish():
    assert allocator_at(0, evaluations=2400).anneal_share() == pytest.approx(1 - 0.2 - 0.1)
    assert allocator_at(0.995).anneal_share() < 0


@pytest.mark.parametrize(("used", "share"), [(0, 0.025), (0.98, 0.01), (0.995, 0.0025)])
def test_walks_get_shorter_at_the_end_but_never_empty(used, share):
    assert allocator_at(used).walk_share() == pytest.approx(share)


def test_early_polishing_is_rationed_unless_it_may_end_the_search():
    allocator = allocator_at(0.5)
    assert allocator.polish_share(meets_target=False) == 0.02
    allocator.record_polish(250_001)
    assert allocator.polish_share(meets_target=False) == 0
    assert allocator.polish_share(meets_target=True) == 0.1


def test_the_last_polish_gets_all_that_is_left():
    allocator = allocator_at(0.995)
    allocator.record_polish(9_000_000)
    assert allocator.polish_share(meets_target=False) == 1


def test_hops_get_half_of_their_share_on_the_way_and_half_at_the_end():
    early, late = (allocator_at(used, "crystal") for used in (0.5, 0.9))
    assert early.hops_are_due
    early.record_hops(1_000_000), late.record_hops(2_000_000)
    assert late.hops_are_due
    assert not early.hops_are_due
    assert not allocator_at(0.9, "glass").hops_are_due


def test_the_elite_set_keeps_the_best_four_distinct_layouts():
    elite = EliteSet()
    added = [elite.add(Candidate(radius, radius, np.zeros(2))) for radius in (5, 3, 4, 3, 6, 7, 2.99999)]
    assert added == [True, True, False, False, False, False, True]
    assert elite.entry_score == 6
    assert elite.claim_best().score == 2.99999
    assert elite.claim_best() is None


def test_scaling_sorts_the_discs_and_sets_the_specks_aside():
    instance = Instance.of([1e-6, 1, 7, 1e-6])
    scaled = scale(instance)
    assert (scaled.n, scaled.specks, scaled.unit) == (2, 2, 5)
    assert scaled.all_radii * scaled.unit == pytest.approx(instance.radii[scaled.order])
    assert scaled.radii == pytest.approx([1.4, 0.2])


class LoggedOperators:
    """Stands in for `Operators`. A walk costs one evaluation, and all else is free."""

    def __init__(self, budget, diverged):
        self.budget, self.diverged, self.elite, self.steps = budget, diverged, SimpleNamespace(best=None), []
        self.allocator = SimpleNamespace(hops_are_due=False)

    def __getattr__(self, step):
        def log(**_):
            self.steps.append(step)
            self.elite.best = True
            self.budget.work_counter[DONE] += step == "walk"

        return log


def steps_of(walks, starts, anneals_first_layout=False, diverged=False):
    budget = budget_at(0, walks)
    operators = LoggedOperators(budget, diverged)
    policy = SimpleNamespace(
        lengthens_anneals=False,
        has_start=False,
        anneals_first_layout=anneals_first_layout,
        next_start=lambda used: starts.pop(0),
        force_restart=lambda: starts.insert(0, Start.NEW),
    )
    search(operators, policy, budget, None)
    return " ".join(operators.steps).replace("polish_if_due", "?")


def test_the_loop_walks_from_each_start_and_may_polish_between_any_two_steps():
    steps = steps_of(3, [Start.NEW, Start.ELITE, Start.CURRENT])
    assert steps == "restart ? try_cores ? restart ? walk ? return_to_elite ? walk ? ? walk polish"


def test_a_glass_opens_with_two_anneals_of_its_first_layout():
    assert steps_of(1, [], anneals_first_layout=True) == "restart ? anneal ? anneal ? walk try_cores polish"


def test_a_layout_that_blows_up_is_replaced():
    assert steps_of(2, [Start.CURRENT] * 2, diverged=True) == "restart ? try_cores ? ? walk ? restart ? walk polish"
