"""What a reader must know about the instances, the records and the runs behind some figures."""

from collections.abc import Iterator

from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.verdicts import listed
from qpas.analysis.runs.instances import of_the_paper
from qpas.analysis.runs.study import Section
from qpas.problem.catalogue import CAVEAT, RECORD_CAVEAT

UNBALANCED = (
    "These runs keep their balance, but their gaps are to unbalanced records, which they may be unable to reach."
)
WASTE = {
    "capped descents": "spent {:.0%} of its evaluations in descents that ran on to the cap, solver.max_moves",
    "abandoned starts": "left {:.0%} of its starts before they converged",
}


def instance_caveats(section: Section, sources: bool = False) -> Iterator[str]:
    """With `sources`, also where the best known radii come from."""
    known = section.best_known.values()
    if own := sorted({each.source for each in known if not each.is_record}):
        yield f"Best known radii are from {listed(own)}."
    if records := list(dict.fromkeys(each.source for each in known if each.is_record)):
        yield f"Records: {'; '.join(records)}. " * sources + RECORD_CAVEAT
        if section.conditions.get("balance") != "false":
            yield UNBALANCED
    if of_the_paper(section.runs).any():
        yield CAVEAT


def waste_warnings(findings: Findings) -> list[str]:
    facts = (f"{each.variant} {WASTE[each.cause].format(each.share)}" for each in findings.waste)
    return [f"Warning: at {findings.section.title}, {fact}. Most of its work was wasted." for fact in facts]


def chart_caveats(findings: Findings) -> list[str]:
    lacking = findings.progress and findings.progress.lacks_evaluations
    fact = f"At {findings.section.title}, some runs did not record their evaluations along the way"
    return [f"{fact}, so the charts are drawn against seconds."] * bool(lacking)
