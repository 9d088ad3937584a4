"""All that is known of a section. The terminal, the report and the tables each word these same findings."""

from functools import cached_property

import pandas as pd

from qpas.analysis.inference.comparisons import Comparison, compare, compare_variants
from qpas.analysis.inference.curves import Progress
from qpas.analysis.inference.measures import Costs, Measure
from qpas.analysis.inference.ranking import Ranking, ranking_of
from qpas.analysis.inference.results import Cell, cells_of
from qpas.analysis.inference.waste import Waste, waste_in
from qpas.analysis.runs.study import Section


class Findings:
    """Each part is worked out when it is first asked for."""

    def __init__(self, section: Section) -> None:
        self.section, self.costs = section, Costs(section)

    @cached_property
    def measure(self) -> Measure:
        """The one that decides among all the variants."""
        return self.costs.measures_of(list(self.section.variants))[0]

    @cached_property
    def cells(self) -> dict[str, list[Cell]]:
        return cells_of(self.costs)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Key by key."""
        return compare(self.costs)

    @cached_property
    def against_baseline(self) -> dict[str, Comparison]:
        """Variant by variant."""
        baseline, *others = self.section.variants
        return {label: compare_variants(self.costs, label, baseline, len(others)) for label in others}

    @cached_property
    def ranking(self) -> Ranking | None:
        return ranking_of(self.costs)

    @cached_property
    def progress(self) -> Progress | None:
        """None where the runs minimise something other than R0, since a history holds only radii."""
        return None if self.section.objective.container_is_given else Progress(self.costs)

    @cached_property
    def waste(self) -> list[Waste]:
        return waste_in(self.section)

    def mean_counters(self, names: list[str]) -> pd.DataFrame:
        """A row for each counter that is not always zero, and a column for each variant."""
        names = [name for name in names if name != self.section.score]
        means = self.section.runs.groupby("variant")[["evaluations", *names]].mean().loc[list(self.section.variants)].T
        return means[(means.fillna(0) != 0).any(axis=1)]
