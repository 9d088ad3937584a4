"""How to search one instance. Every choice that depends on its discs or on their number is made here, once."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qpas.problem.instance import Floats
from qpas.solvers.fast.regimes import (
    POPULATION,
    PULLED_POPULATION,
    REGIMES,
    TIGHT_POPULATION,
    Parameters,
    PopulationParameters,
)
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.settings import Limits, Settings

NEARLY_EQUAL = 1.15  # discs whose radii lie within this ratio pack best as a lattice
WIDE_GAP = 0.15  # root-mean-square radii; sizes that typically lie further apart than this are a mixture
LATTICE_SHARE = 0.75  # of the new layouts of nearly equal discs
FEW_TEMPERATURE, FEW_SWAP_SHARE = 20, 0.55  # a walk of a few discs is hotter and swaps more, since no anneal sorts them
BLIND_SHARE = 0.5  # of the walks of a few discs ignore which disc is pained, which misleads on some lists
PATIENCE, MOST_PATIENCE = 10, 500  # steps without progress that end a walk: for each disc, and in all
BRIEF_PATIENCE, BRIEF_ANNEAL_STEPS = 40, 0.3  # identical discs, if not many, gain most from many new starts
TIGHT = 0.012  # a given deck with less than this share of its radius to spare is tight
DECK_SWAP_SHARE = 0.75
# For the least movement, most is gained by trying the new parts in many places.
ANCHORED: dict[str, Any] = {"restart_share": 0.8, "walk_share": 0.004, "swap_share": 0.15}
DECK_ANNEAL_SHARE = 0.5  # of the budget at most, since only the walk can free a disc that is wedged between pinned ones


@dataclass(frozen=True)
class Strategy:
    regime: str
    parameters: Parameters
    jobs: int
    anneal: bool
    population: bool  # whether an anneal cools sixteen replicas, given the time
    replicas: PopulationParameters
    walk: bool
    swaps: bool
    elite: bool
    contacts: bool  # whether Newton's method on the contacts scores each layout, and hops look for better contacts
    patience: int  # steps without progress that end a walk
    first_layout_is_lattice: bool  # the legal layout that is reported before the search; otherwise it is rings
    anneals_first_layout: bool  # melting undoes any start of a glass, so its first anneals need no new one
    lattice_share: float  # of the new layouts; the others are random
    lattice_cores: bool  # whether a new layout has one stock size as a lattice in its middle
    rations_anneals: bool  # a few discs may have one orderly best layout, which walks find and anneals miss
    anneal_growth: float  # the factor by which a large layout's anneal exceeds `parameters.anneal_share`
    most_anneal_share: float  # of the budget, for one anneal
    shrink_scale: float  # the factor on `parameters.shrink`, which falls with the number of discs
    blind_share: float  # of the walks, which choose discs at random and not by their pain
    has_start: bool  # whether the user gave a layout to search from

    def as_logged(self) -> dict[str, Any]:
        values = asdict(self) | self.parameters._asdict()
        return {name: value for name, value in values.items() if name not in ("parameters", "replicas", "schedule")}


def choose_strategy(scaled: ScaledInstance, settings: Settings) -> Strategy:
    """The regime and the operators follow from the discs that can move, and the lengths of steps from all."""
    limits = Limits(**{name: int(count) for name, count in settings.limits.items()})
    n, free, on_deck = scaled.n, scaled.rules.free if scaled.rules else scaled.n, scaled.rules is not None
    regime = _regime_of(scaled.radii[:free]) if settings.regime == "auto" else settings.regime
    least = limits.least_population_on_deck if on_deck else limits.least_population
    anchored = scaled.original.rules.objective.from_start
    can_melt = settings.anneal and not anchored
    population = settings.population and can_melt and regime == "glass" and least <= free <= limits.most_population
    anneal, walk = population or (can_melt and free > limits.few), settings.walk and free <= limits.most_to_walk
    few, discs = n <= limits.few and not on_deck, scaled.original.radii
    brief = regime == "crystal" and len(scaled.types.starts) == 2 and not (few or on_deck) and n <= limits.most_brief
    usual = REGIMES[regime]._replace(anneal_steps=BRIEF_ANNEAL_STEPS) if brief else REGIMES[regime]
    parameters = _parameters(usual._replace(**ANCHORED) if anchored else usual, settings, few, on_deck and not anchored)
    can_hop = 2 < n <= limits.most_contacts and not (on_deck or scaled.specks)
    contacts = settings.contacts and can_hop and parameters.hop_share > 0
    pulled = TIGHT_POPULATION if scaled.spare < TIGHT else PULLED_POPULATION
    return Strategy(
        regime,
        parameters if contacts else parameters._replace(hop_share=0),
        settings.jobs,
        anneal,
        population,
        pulled if scaled.given_radius else POPULATION,
        walk,
        swaps=settings.swaps and len(scaled.types.starts) > 2,
        elite=settings.elite,
        contacts=contacts,
        patience=BRIEF_PATIENCE if brief else min(PATIENCE * n, MOST_PATIENCE),
        first_layout_is_lattice=settings.lattice and not on_deck and len(discs) > limits.few and _nearly_equal(discs),
        anneals_first_layout=anneal and regime == "glass",
        lattice_share=(1.0 if n > limits.many else LATTICE_SHARE) * (settings.lattice and regime == "crystal"),
        lattice_cores=settings.lattice and anneal and regime == "mixture" and not on_deck,
        rations_anneals=walk and few,
        anneal_growth=max(1, 3 * n / limits.many),
        most_anneal_share=DECK_ANNEAL_SHARE if on_deck and walk else 1.0,
        shrink_scale=min(1, math.sqrt(limits.few / n)),
        blind_share=BLIND_SHARE * few,
        has_start=scaled.original.start is not None,
    )


def _regime_of(radii: Floats) -> str:
    if _nearly_equal(radii):
        return "crystal"
    return "mixture" if np.median(np.diff(np.unique(radii))) > WIDE_GAP else "glass"


def _nearly_equal(radii: Floats) -> bool:
    return bool(radii.max() < NEARLY_EQUAL * radii.min())


def _parameters(usual: Parameters, settings: Settings, few: bool, on_deck: bool) -> Parameters:
    changes: dict[str, Any] = {"swap_share": DECK_SWAP_SHARE} if on_deck else {}
    if few:
        changes = {"walk_temperature": FEW_TEMPERATURE, "swap_share": max(usual.swap_share, FEW_SWAP_SHARE)}
    changes |= {name: float(value) for name, value in settings.parameters.items() if value is not None}
    changes |= {} if settings.cluster_swaps else {"cluster_share": 0}
    return usual._replace(**changes)
