"""The rivals, beyond the contract that every solver keeps."""

import pickle
from dataclasses import asdict
from functools import partial
from importlib import import_module
from importlib.resources import files

import numpy as np
import pytest
from omegaconf import OmegaConf

import qpas
from qpas.experiments.planning.fingerprint import sources_of
from qpas.kernels.random import make_rng_state
from qpas.problem.catalogue import built_in, provenances
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals import annealing, landscape, scatter_search
from qpas.solvers.rivals.driver import Driver
from qpas.solvers.runner import BUILT_IN, RIVALS, Solver, run
from qpas.solvers.threads import ThreadBudget

import naive
from support import SEED

each_rival = pytest.mark.parametrize("name", RIVALS)


def solved(name, instance, evaluations, seed=SEED, **options):
    return run(Solver.named(name, **options), built_in(instance), Budget(None, evaluations), seed)


@each_rival
def test_every_built_in_instance_gets_a_legal_layout(name):
    for instance in provenances():
        assert naive.layout_is_legal(solved(name, instance, 4000).layout)


@each_rival
def test_the_search_gains_on_its_first_descents(name):
    short, long = ([solved(name, "set1-n40", work, SEED + k) for k in range(3)] for work in (2000, 150_000))
    assert np.mean([each.layout.radius for each in long]) < np.mean([each.layout.radius for each in short])


@each_rival
def test_the_counters_count(name):
    quick = {"scatter_search": {"reference_set": 3, "improvement": 2}, "tabu_search": {"patience": 5}}
    counters = solved(name, "linear-8", 300_000, **quick.get(name, {})).counters
    if name == "pso":
        assert counters.pop("descents") == 0
    if name == "tabu_search":
        assert counters.pop("aspirations") < counters["steps"]  # which are rare, so a seed may have none
    assert len(counters) >= 2
    assert all(count > 0 for count in counters.values()), counters


def test_an_early_best_is_reported_early_at_full_precision():
    """Or T in the tables would be the whole budget."""
    instance, budget, reports = built_in("linear-5"), Budget(None, 500_000), []
    part = ThreadBudget(budget)
    report = Report(instance, budget, 0, lambda radius: reports.append((part.used, radius)))
    Driver(instance, part, np.random.default_rng(SEED), report).run(partial(annealing.Annealing, annealing.Settings()))
    assert min(radius for used, radius in reports if used < 0.5) < reports[-1][1] * (1 + 1e-8)


@each_rival
def test_a_rival_is_known_by_its_own_module(name):
    """A run's key covers the source of that module, and a launcher pickles the function by its name."""
    solve = import_module(BUILT_IN[name]).solve
    assert pickle.loads(pickle.dumps(solve)) is solve
    assert {BUILT_IN[name], "qpas.solvers.rivals.landscape"} <= set(sources_of(solve.__module__))


@each_rival
def test_the_yaml_file_and_python_have_the_same_defaults(name):
    config = OmegaConf.create((files("qpas.conf") / f"solver/{name}.yaml").read_text())
    assert config.pop("_target_") == f"{BUILT_IN[name]}.solve"
    assert config == asdict(import_module(BUILT_IN[name]).Settings())
    for key in config:
        with pytest.raises(qpas.InputError, match=key):
            Solver.named(name, **{key: -1})


def test_a_spliced_child_takes_each_place_from_one_of_its_parents():
    rng, radii = np.random.default_rng(SEED), np.linspace(1.3, 0.7, 20)
    land = landscape.make_landscape(radii, np.zeros(20), np.array([0, 2**62]), make_rng_state(rng))
    own = scatter_search.ScatterSearch(scatter_search.Settings(), land)._set
    mother, father = own.members[:2]
    landscape.randomise(land, mother), landscape.randomise(land, father)
    scatter_search._combine(land, own, mother, father)
    offsets = [set(np.hypot(*points[:, :20]).round(9)) for points in (own.child, mother, father)]
    assert len(offsets[0]) == 20
    assert offsets[0] <= offsets[1] | offsets[2]
    assert offsets[0] & offsets[1]
    assert offsets[0] & offsets[2]
