"""The charts of a section, with their captions. The report shows them as SVG, and `qpas tables` writes them as PDF."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from matplotlib.figure import Figure

from qpas.analysis.inference.comparisons import Comparison
from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.measures import TIME, WORK
from qpas.analysis.output import ranks
from qpas.analysis.output.caveats import chart_caveats
from qpas.analysis.output.charts import curves
from qpas.analysis.output.charts.canvas import COLUMNS
from qpas.analysis.output.charts.critical_difference import critical_difference
from qpas.analysis.output.charts.forest import Rows, forest
from qpas.analysis.output.verdicts import listed
from qpas.analysis.runs.variants import spelled_out

UNITS = {WORK: "evaluations", TIME: "seconds"}
PANELS = 12  # on a page
ROWS = 24  # of a forest plot, on a page
MOST_PAGES, MOST_VARIANTS = 4, 24  # of one chart; the tables hold everything


class Chart(NamedTuple):
    kind: str
    page: int  # from 1
    caption: str
    figure: Figure


def charts_of(findings: Findings) -> Iterator[Chart]:
    """Call this, and render the figures, within `canvas.for_print`."""
    at = f"at {findings.section.title}"
    rows = {_row_name(whole, each): each for whole in findings.comparisons for each in whole.judged if each.effects}
    for page, names, cut in _pages(list(rows), ROWS, "comparisons"):
        drawn = forest({"": {name: (rows[name].effect, rows[name].verdict) for name in names}})
        yield Chart("forest", page, f"Each comparison with its 95% interval, {at}.{cut}", drawn)
    if len(findings.section.instances) > 1:
        yield from _forests_by_instance(findings, rows)
        if (ranking := findings.ranking) and len(ranking.mean_ranks) <= MOST_VARIANTS:
            caption = f"Mean ranks {ranks.basis(ranking)}, {at}. A bar joins variants that the tests do not tell apart."
            yield Chart(
                "critical-difference", 1, " ".join([caption, *ranks.conclusions(ranking)]), critical_difference(ranking)
            )
    yield from _progress_charts(findings)


def _row_name(whole: Comparison, side: Comparison) -> str:
    key, _, value = side.baseline.partition("=")
    one_key = " " not in side.challenger + side.baseline and side.challenger.startswith(f"{key}=")
    lines = [f"{side.challenger} against {value if one_key else side.baseline}"]
    lines += [f"with {spelled_out(given)}" for given in [whole.held | side.given] if given]
    lines += [f"averaged over {listed(keys)}" for keys in [side.averaged_over] if keys]
    return "\n".join(lines)


def _forests_by_instance(findings: Findings, rows: dict[str, Comparison]) -> Iterator[Chart]:
    panels: dict[str, Rows] = {}
    for instance in findings.section.instances:
        parts = {name: each.effect.by_instance.get(instance) for name, each in islice(rows.items(), ROWS)}
        if any(parts.values()):
            panels[instance] = {name: (part, part.verdict) for name, part in parts.items() if part}
    fitting = COLUMNS * max(min(ROWS // (len(rows) + 2), PANELS // COLUMNS), 1)
    for page, names, cut in _pages(list(panels), fitting, "instances"):
        cut += f" Only the first {ROWS} comparisons are drawn." * (len(rows) > ROWS)
        caption = f"Each comparison on each instance, with its 95% interval, at {findings.section.title}.{cut}"
        yield Chart("forest-by-instance", page, caption, forest({name: panels[name] for name in names}))


def _progress_charts(findings: Findings) -> Iterator[Chart]:
    if (progress := findings.progress) is None:
        return
    section, unit = findings.section, UNITS[progress.measure]
    variants, at = list(section.variants)[:MOST_VARIANTS], f"at {section.title}"
    remarks = "".join(f" {caveat}" for caveat in chart_caveats(findings))
    remarks += f" Only the first {MOST_VARIANTS} variants are drawn." * (len(section.variants) > MOST_VARIANTS)
    target = " No target was set, so each instance's is the median of its final R0." * (not section.has_target)
    pages = list(_pages(section.instances, PANELS, "instances"))
    for page, names, cut in [] if section.has_target else pages:
        caption = f"The best R0 so far, {at}. A line is the median over the seeds, and its band holds the middle half."
        drawn = curves.convergence({name: progress.convergence(name) for name in names}, variants, unit)
        yield Chart("convergence", page, caption + remarks + cut, drawn)
    for page, names, cut in pages:
        caption = f"The runs that have reached the target, {at}. Those that never did keep a curve below 100%."
        reached = {name: progress.reached(name) for name in names}
        drawn = curves.shares(reached, variants, unit, "runs that reached the target (%)")
        yield Chart("to-target", page, caption + target + remarks + cut, drawn)
    if profile := progress.profile():
        caption = f"Performance profile, {at}. A problem is an instance and a seed that every variant ran."
        across = f"{unit} to the target, as a multiple of the least that any variant needed"
        drawn = curves.shares({"": profile}, variants, across, "problems solved (%)")
        yield Chart("profile", 1, f"{caption} A higher curve is better.{target}{remarks}", drawn)


def _pages(names: Sequence[str], size: int, what: str) -> Iterator[tuple[int, Sequence[str], str]]:
    """Each page's number and names, and a remark for its caption if some are never drawn."""
    most = size * MOST_PAGES
    cut = f" Only the first {most} of the {len(names)} {what} are drawn." * (len(names) > most)
    for page, start in enumerate(range(0, min(len(names), most), size), 1):
        yield page, names[start : start + size], cut
