"""How each value of a key compares with the baseline's, and whether that depends on another key."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from qpas.analysis.inference.effects import FEWEST_SEEDS, Effect, Verdict
from qpas.analysis.inference.matches import Match, Meeting, meetings_of
from qpas.analysis.inference.measures import TIE, TIME, Costs, Measure
from qpas.analysis.inference.statistics import Difference, Interaction, Sample
from qpas.analysis.runs.study import Section


@dataclass(frozen=True)
class Comparison:
    meeting: Meeting
    runs: int  # of each side
    successes: tuple[int, int]
    effects: dict[Measure, Effect]  # the first decides
    unreached: list[str]  # instances on which neither variant ever succeeded
    cases: tuple[int, int]  # pairs of a match and one of the other instances: how many are left out, and of how many
    held: dict[str, str]  # other keys that have one value throughout, where that is not the baseline's
    depends_on: list[str] = field(default_factory=list)  # the keys that change its effect
    sides: list["Comparison"] = field(default_factory=list)  # one for each combination of those keys' values
    given: dict[str, str] = field(default_factory=dict)  # of a side: its values of those keys

    @property
    def challenger(self) -> str:
        return self.meeting.challenger

    @property
    def baseline(self) -> str:
        return self.meeting.baseline

    @property
    def averaged_over(self) -> list[str]:
        return self.meeting.crossed

    @property
    def effect(self) -> Effect:
        return next(iter(self.effects.values()))

    @property
    def judged(self) -> list["Comparison"]:
        """The comparisons that carry its figures: its sides if it has any, and otherwise itself."""
        return self.sides or [self]

    @property
    def verdict(self) -> Verdict:
        if not self.effects:
            return "unreached" if self.runs else "unpaired"
        if self.sides:
            return "depends"
        # One evaluation may cost two variants very different times, most of all if they are different solvers.
        if self.effect.verdict in ("better", "worse") and self.effects.get(TIME, self.effect).sign == -self.effect.sign:
            return "mixed"
        return self.effect.verdict


def compare(costs: Costs) -> list[Comparison]:
    """One comparison for each value of each key that varied, against that key's baseline."""
    meetings = meetings_of(costs.section)
    squares = [{key: meeting.squares(key) for key in meeting.crossed} for meeting in meetings]
    # Two keys' interaction turns up under each of them, and is one test.
    tests = len({frozenset(map(frozenset, each)) for by_key in squares for found in by_key.values() for each in found})
    comparisons = []
    for meeting, by_key in zip(meetings, squares, strict=True):
        whole = _comparison(costs, meeting, len(meetings))
        keys = [key for key, found in by_key.items() if any(_interact(costs, each, tests) for each in found)]
        parts = list(meeting.split(keys)) if keys else []
        sides = [
            replace(_comparison(costs, part, len(meetings) * len(parts)), given=given, held={}) for given, part in parts
        ]
        comparisons.append(replace(whole, depends_on=keys, sides=sides))
    return comparisons


def compare_variants(costs: Costs, ours: str, theirs: str, tests: int) -> Comparison:
    """Two variants by their labels, whatever they differ in. `tests` such comparisons are judged together."""
    return _comparison(costs, Meeting(ours, theirs, [Match(ours, theirs, {})]), tests)


def _comparison(costs: Costs, meeting: Meeting, tests: int) -> Comparison:
    """Each setting of the other keys counts like one more instance."""
    section, pairs = costs.section, [match[:2] for match in meeting.matches]
    names = np.tile(np.array(section.instances, dtype=object), len(pairs))
    samples = {
        each: costs.samples(pairs, each) for each in costs.measures_of([label for pair in pairs for label in pair])
    }
    ours, theirs = next(iter(samples.values()))
    reached = _comparable(ours, theirs)
    instances = [name for name in section.instances if name in set(names[reached])]
    effects = {}
    for measure, both in samples.items() if instances else ():
        parts = {name: Difference(*(each.columns(reached & (names == name)) for each in both)) for name in instances}
        effects[measure] = Effect(measure, Difference(*(each.columns(reached) for each in both)), parts, tests)
    successes = int(ours.successes.sum()), int(theirs.successes.sum())
    solved = names[(ours.successes + theirs.successes).any(axis=0)]
    unreached = [name for name in dict.fromkeys(names[ours.runs > 0]) if name not in solved]
    ran = (ours.runs > 0) & np.isin(names, solved)
    cases = int(np.sum(ran & ~reached)), int(ran.sum())
    return Comparison(meeting, int(ours.runs.sum()), successes, effects, unreached, cases, _held(section, meeting))


def _comparable(ours: Sample, theirs: Sample) -> NDArray[np.bool_]:
    """The columns in which either variant succeeded.

    A column in which one never did leaves an end of the interval open. If that would leave both ends open, the columns
    in which the other hardly did are left out too, or two stray successes would hide all that the rest show.
    """
    counts = np.array([ours.successes.sum(axis=0), theirs.successes.sum(axis=0)])
    reached = counts.any(axis=0)
    telling = counts.all(axis=0) | (counts.max(axis=0) >= FEWEST_SEEDS)
    both_open = (reached & (counts == 0)).any(axis=1).all()
    return np.asarray(telling if both_open and telling.any() else reached)


def _held(section: Section, meeting: Meeting) -> dict[str, str]:
    """What a reader could not guess from the baseline: changes from it, and the keys that only another solver has."""
    match, crossed, usual = meeting.matches[0], meeting.crossed, section.variants[section.baseline].settings
    own = {key for key in match.others if key not in usual and "solver" in usual and "solver" not in match.others}
    told = (own | dict(match.changes).keys()).difference(crossed)
    return {key: value for key, value in match.others.items() if key in told}


def _interact(costs: Costs, squares: list[tuple[str, str, str, str]], tests: int) -> bool:
    """Whether the first two variants of these squares clearly differ by another ratio than the last two."""
    samples = costs.samples(squares, costs.measures_of([label for square in squares for label in square])[0])
    ours, theirs, other_ours, other_theirs = (sample.successes.any(axis=0) for sample in samples)
    # A variant that never succeeded leaves one end of the interval open. With both open, it could be anything.
    capped_above, capped_below = ours & other_theirs, theirs & other_ours
    both_open = (capped_above & ~capped_below).any() and (capped_below & ~capped_above).any()
    if not (usable := capped_above & capped_below if both_open else capped_above | capped_below).any():
        return False
    kept = [sample.columns(usable) for sample in samples]
    interaction = Interaction(Difference(*kept[:2]), Difference(*kept[2:]))
    # Making near radii tie can shift each of the four levels by TIE.
    return abs(interaction.estimate) > 4 * TIE and interaction.sign(tests) != 0
