"""The table `verdicts`: a row for each comparison, and for each of its sides."""

import math
from collections.abc import Iterator

from qpas.analysis.inference.comparisons import Comparison
from qpas.analysis.inference.findings import Findings
from qpas.analysis.output import verdicts
from qpas.analysis.output.numbers import chance, exact
from qpas.analysis.output.tables.table import Table
from qpas.analysis.runs.variants import spelled_out
from qpas.console import counted

HEADINGS = "comparison", "verdict", "difference (95% interval)", "p", "remarks"
CSV_COLUMNS = [
    *("challenger", "baseline", "with", "averaged_over", "verdict", "depends_on", "measure", "ratio", "low", "high"),
    *("p", "seeds", "instances", "ahead", "tied", "behind", "text", "conditions"),
]
METHOD = (
    "The evidence is the seeds, so a verdict holds for these instances and says nothing of others. p is that of a "
    "permutation test. Better and worse allow for the number of comparisons. Ratios are averaged geometrically."
)


def verdicts_table(findings: Findings, name: str) -> Table:
    section = findings.section
    scope = f"{counted(len(section.instances), 'instance')} and {counted(findings.costs.seeds, 'seed')}"
    caption = f"{verdicts.question(section)}, key by key, on {scope}, at {section.title}."
    table = Table(name, caption, [("", heading) for heading in HEADINGS], [], prose={0, 1, 2, 4})
    for comparison in findings.comparisons:
        table.blocks.add(len(table.rows))
        for each in comparison, *comparison.sides:
            p = chance(each.effect.whole.p) if each.effects and not each.sides else ""
            remarks = "; ".join(verdicts.remarks(findings, each, advise=False))
            if each.verdict in ("better", "worse"):
                table.bold.add((len(table.rows), 1))
            table.rows.append(
                [" " * bool(each.given) + verdicts.name_of(each), *verdicts.verdict_words(each), p, remarks]
            )
    if not table.rows:
        table.notes.append("All these runs are of one variant, so there is nothing to compare.")
        return table
    table.notes += [
        f"The baseline is {section.full_name(section.baseline)}. Keys that a row does not name keep its values.",
        METHOD,
    ]
    return table.without_empty_columns()


def verdicts_records(findings: Findings) -> Iterator[dict[str, str]]:
    """The same rows for the CSV file. The ratio and its interval are of the challenger to the baseline."""
    for comparison in findings.comparisons:
        for each in comparison, *comparison.sides:
            yield {
                "challenger": each.challenger,
                "baseline": each.baseline,
                "with": spelled_out(comparison.held | each.given),
                "verdict": each.verdict,
                "depends_on": " ".join(each.depends_on),
                "text": verdicts.verdict_text(findings, each),
                "conditions": findings.section.title,
            } | (_figures(each) if each.effects and not each.sides else {})


def _figures(comparison: Comparison) -> dict[str, str]:
    effect = comparison.effect
    # Where a variant never succeeded, only an end of the interval is known.
    estimate = math.nan if any(effect.whole.open_ends) else effect.whole.estimate
    ratios = (math.inf if each > 700 else math.exp(each) for each in (estimate, *effect.whole.interval()))
    counts = {"seeds": effect.whole.seeds, "instances": len(effect.parts), **effect.tally._asdict()}
    return (
        {
            "averaged_over": " ".join(comparison.averaged_over),
            "measure": effect.measure.noun,
            "p": exact(effect.whole.p),
        }
        | dict(zip(("ratio", "low", "high"), map(exact, ratios), strict=True))
        | {column: str(count) for column, count in counts.items()}
    )
