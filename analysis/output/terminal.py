"""What a sweep and `qpas report` print: a table of results, the ranking, and the verdicts."""

from collections.abc import Callable, Iterator

from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.measures import TIME, WORK
from qpas.analysis.inference.ranking import FEWEST_INSTANCES
from qpas.analysis.inference.results import Cell
from qpas.analysis.output import ranks, verdicts
from qpas.analysis.output.advice import seed_advice
from qpas.analysis.output.caveats import instance_caveats
from qpas.analysis.output.numbers import chance, number
from qpas.analysis.output.tables.table import Table
from qpas.analysis.runs.study import Section, Study
from qpas.console import print_table, say

LEGEND = (
    "R0 is the container's radius. J is the imbalance: the total mass times the centroid's distance from the axis.",
    "T is the time to a run's best layout, in seconds. The 'best' figures are those of the run with the least {score}.",
)
GAP_LEGEND = "The gap is how far the best R0 lies above the best known radius, in percent."
TARGET_LEGEND = "Evaluations and seconds are the total of all the runs, divided by the runs that fitted the target."


def print_results(found: list[Findings]) -> None:
    """One row for each instance and variant."""
    sections = [findings.section for findings in found]
    for findings in found:
        say("", *[f"At {findings.section.title}:"] * (len(found) > 1))
        table = summary_table(findings)
        print_table(table.headings, table.rows, numeric=set(range(len(table.columns))) - table.prose)
    score = " or ".join(dict.fromkeys(section.score for section in sections))
    legends = [line.format(score=score) for line in LEGEND]
    others = dict.fromkeys(section.objective for section in sections if section.objective.container_is_given)
    legends += [f"The runs minimise the {each.words}, which is {each.metric} above, in {each.unit}." for each in others]
    legends += [GAP_LEGEND] * any(section.best_known for section in sections)
    legends += [TARGET_LEGEND] * any(section.has_target for section in sections)
    say("", *legends, *dict.fromkeys(caveat for section in sections for caveat in instance_caveats(section)), "")


def summary_table(findings: Findings) -> Table:
    """The best run's figures and the medians. The report shows it too."""
    columns = _columns(findings.section)
    rows = [[text(cell) for text in columns.values()] for cells in findings.cells.values() for cell in cells]
    notes = [line.format(score=findings.section.score) for line in LEGEND]
    return Table("summary", "", [("", heading) for heading in columns], rows, notes, prose={0, 1})


def closing_lines(study: Study, found: list[Findings]) -> Iterator[str]:
    """For each section the ranking, a line for each comparison, and how to settle those that are undecided."""
    for findings in (each for each in found if each.comparisons):
        if len(findings.section.instances) >= FEWEST_INSTANCES:
            yield from _ranking_lines(findings)
        yield verdicts.heading(findings.section)
        yield from map(str, verdicts.lines_of(findings))
        if advice := seed_advice(study, findings):
            yield " ".join(advice).strip()


def _ranking_lines(findings: Findings) -> Iterator[str]:
    if (ranking := findings.ranking) is None:
        return
    section = findings.section
    yield f"Mean ranks {ranks.basis(ranking)} (1 is first), at {section.title}:"
    for variant, rank in ranking.mean_ranks.items():
        if pair := ranking.pairs.get((variant, section.baseline)):
            tally = "{} won, {} tied and {} lost".format(*pair.tally)
            standing = ranks.standing(ranking, variant, section.baseline)
            yield f"  {rank:.2f} {variant} (beside the baseline {tally}: {standing}, p = {chance(pair.p)})"
        else:
            yield f"  {rank:.2f} {section.full_name(variant)} (the baseline)"
    yield from (" ".join(ranks.conclusions(ranking)), ranks.QUESTION, "")


def _columns(section: Section) -> dict[str, Callable[[Cell], str]]:
    columns: dict[str, Callable[[Cell], str]] = {
        "instance": lambda cell: cell.instance,
        "variant": lambda cell: cell.variant,
        "runs": lambda cell: str(cell.runs),
        f"best {section.score}": lambda cell: number(cell.best, ".9g"),
        f"median {section.score}": lambda cell: number(cell.median, ".9g"),
        "best J": lambda cell: number(cell.best_run.J, ".1e"),
        "median J": lambda cell: number(cell.median_imbalance, ".1e"),
        "best T": lambda cell: number(cell.best_run.time_to_best, ".2f"),
        "median T": lambda cell: number(cell.median_time, ".2f"),
    }
    if section.best_known:
        columns["gap"] = lambda cell: number(cell.gap(cell.best), "z.3f")
    if section.has_target:
        columns["fit"] = lambda cell: "cannot fit" if cell.cannot_fit else f"{cell.successes} of {cell.runs}"
        columns["evaluations"] = lambda cell: number(cell.expected[WORK])
        columns["seconds"] = lambda cell: number(cell.expected[TIME])
    return columns
