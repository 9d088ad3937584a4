"""The table `ranking`: a row for each variant, the first in rank at the top."""

from collections.abc import Iterator

from qpas.analysis.inference.findings import Findings
from qpas.analysis.output import ranks
from qpas.analysis.output.numbers import NOTHING, chance, exact
from qpas.analysis.output.tables.table import Table

HEADINGS = "variant", "mean rank", "first", "wins", "ties", "losses", "p", "beside the baseline"
CSV_COLUMNS = [
    *("variant", "mean_rank", "first", "wins", "ties", "losses", "p_holm", "against_baseline"),
    *("p_friedman", "instances", "conditions"),
]
LEGEND = (
    "Rank 1 is the best, and variants that tie share their ranks. First counts the instances on which no variant is "
    "ahead. Wins, ties and losses count instances against the baseline, {}. p is that of Wilcoxon's signed-rank test "
    "on the logarithms of the ratios, with Holm's correction for all pairs."
)


def ranking_table(findings: Findings, name: str) -> Table:
    section, columns = findings.section, [("", heading) for heading in HEADINGS]
    if (ranking := findings.ranking) is None:
        cause = "A ranking needs two variants or more, and an instance and a seed that all of them ran."
        return Table(name, f"Ranks at {section.title}.", columns, [], [cause])
    rows = []
    for variant, rank in ranking.mean_ranks.items():
        figures = [*[NOTHING] * 4, "the baseline"]
        if pair := ranking.pairs.get((variant, section.baseline)):
            figures = [*map(str, pair.tally), chance(pair.p), ranks.standing(ranking, variant, section.baseline)]
        rows.append([variant, f"{rank:.2f}", str(ranking.firsts[variant]), *figures])
    notes = [" ".join(ranks.conclusions(ranking)), LEGEND.format(section.full_name(section.baseline)), ranks.QUESTION]
    bold = {(r, 1) for r, row in enumerate(rows) if row[1] == rows[0][1]}
    return Table(name, f"Ranks {ranks.basis(ranking)}, at {section.title}.", columns, rows, notes, bold, prose={0, 7})


def ranking_records(findings: Findings) -> Iterator[dict[str, str]]:
    """The same rows for the CSV file."""
    if (ranking := findings.ranking) is None:
        return
    section = findings.section
    for variant, rank in ranking.mean_ranks.items():
        record = {"variant": section.full_name(variant), "mean_rank": exact(rank), "against_baseline": "baseline"}
        record |= {"first": str(ranking.firsts[variant]), "p_friedman": exact(ranking.friedman)}
        if pair := ranking.pairs.get((variant, section.baseline)):
            record |= dict(zip(("wins", "ties", "losses"), map(str, pair.tally), strict=True))
            record |= {"p_holm": exact(pair.p), "against_baseline": ranks.standing(ranking, variant, section.baseline)}
        yield record | {"instances": str(len(ranking.instances)), "conditions": section.title}
