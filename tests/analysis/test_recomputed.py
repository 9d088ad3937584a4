"""Every figure of a real 2×2×2 grid, worked out again from `load_runs()` with pandas and the standard library."""

import html
import itertools
import math
import re

import pandas as pd
import pytest

from qpas.analysis import load_runs

from support import SEED, command

KEYS, SEEDS, SIZES = ["solver.a", "solver.b", "solver.c"], 5, range(8, 14)
STUDENT = 2.7764451051977934  # the 97.5% point with four degrees of freedom
ROW = '''
import random

def solve(instance, budget, rng, report, a, b, c):
    """Two discs in a row. Either of a and b closes the gap between them, and c closes it further."""
    size, budget.spent = instance.radii[0], 7
    luck = random.Random(f"{size} {a} {b} {c} {rng.random()}").gauss(1, 0.002)
    half = size * 3 * (1 if a or b else 1.2) * (1 if c else 1.05) * luck - size
    return [[-half, 0], [half, 0]]
'''


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    for name in "solver", "suite":
        (folder / name).mkdir()
    (folder / "row.py").write_text(ROW)
    (folder / "solver/row.yaml").write_text("{_target_: row.solve, a: true, b: true, c: true}")
    for size in SIZES:
        (folder / f"suite/p{size}.csv").write_text(f"radius\n{size}\n{size}")
    (folder / "suite/best_known.csv").write_text("instance,R0\n" + "\n".join(f"p{size},{2 * size}" for size in SIZES))
    sweep = ["solver=row", "suite=suite", "evaluations=10", f"seed=range({SEED},{SEED + SEEDS})"]
    said = command("run", "-m", "--config-dir", ".", *sweep, *(f"{key}=true,false" for key in KEYS), cwd=folder).stdout
    command("tables", "--out", ".", cwd=folder)
    command("report", "--out", "report.html", cwd=folder)
    runs = load_runs(f"sqlite:///{folder}/mlflow.db")
    runs.attrs = {}
    names = [" ".join(f"{key}={str(run[key]).lower()}" for key in KEYS) for _, run in runs.iterrows()]
    return folder, said, runs.assign(variant=names, instance=runs.instance.str.extract(r"(p\d+)")[0])


def label(variant):
    return " ".join(re.findall(r"\S+=false", variant)) or "baseline"


def csv_of(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def rows_in(folder, name):
    """The cells of one table as its Markdown, its LaTeX and the report show them, if all three agree."""
    lines = [line for line in (folder / f"{name}.md").read_text().splitlines() if line.startswith("|")][2:]
    markdown = [[cell.strip(" *").replace("\\", "") for cell in line.split("|")[1:-1]] for line in lines]
    table = re.search(rf'<table class="{name}">(.*?)</table>', (folder / "report.html").read_text(), re.DOTALL)[1]
    cells = (re.findall(r"<td.*?>(.*?)</td>", row) for row in table.split("</tr>")[1:-1])
    assert [[html.unescape(re.sub("<.*?>", "", cell)).strip() for cell in row] for row in cells] == markdown
    latex = [line for line in (folder / f"{name}.tex").read_text().splitlines() if line.endswith("tabularnewline")]
    latex = [re.sub(r"\\penalty500|[${}]", "", line) for line in latex[-len(markdown) :]]
    number = r"[-+]?\d[\d.]*"
    assert [re.findall(number, line) for line in latex] == [re.findall(number, " ".join(row)) for row in markdown]
    return markdown


def shown_as(text, value):
    """Whether the text is this value, rounded to the digits that it has."""
    mantissa, _, power = text.partition("e")
    return abs(float(text) - value) <= 0.5001 * 10 ** (int(power or 0) - len(mantissa.partition(".")[2]))


def level(table):
    """The mean logarithm of the columns' mean R0. The rows are seeds."""
    return sum(map(math.log, table.to_numpy().mean(axis=0))) / table.shape[1]


def difference(runs, challenger, baseline, given=""):
    """The ratio, its interval and p, and the instances on which the challenger is ahead."""
    tables = []
    for side in challenger, baseline:
        chosen = runs[[set(f"{side} {given}".split()) <= set(variant.split()) for variant in runs.variant]]
        tables.append(chosen.pivot(index="seed", columns=["instance", "variant"], values="R0").sort_index(axis=1))
    estimate, variance, third = level(tables[0]) - level(tables[1]), 0, 0
    for sign, table in zip((1, -1), tables, strict=True):
        without = pd.Series([level(table.drop(seed)) for seed in table.index])
        variance += (SEEDS - 1) * without.var(ddof=0)
        third += sign * ((without.mean() - without) ** 3).sum() * ((SEEDS - 1) / SEEDS) ** 1.5
    error, tail = math.sqrt(variance), min(max(2.9 * third / variance**1.5, -1.5), 1.5)
    ends = estimate - (STUDENT + max(-tail, 0)) * error, estimate + (STUDENT + max(tail, 0)) * error
    both = pd.DataFrame([row for table in tables for row in table.to_numpy()])
    levels = [level(both.iloc[list(rows)]) for rows in itertools.combinations(range(2 * SEEDS), SEEDS)]
    p = pd.Series([abs(a - b) >= abs(estimate) - 1e-12 for a, b in zip(levels, levels[::-1], strict=True)]).mean()
    ahead = sum(level(tables[0][name]) < level(tables[1][name]) for name in set(runs.instance))
    return [math.exp(each) for each in (estimate, *ends)], p, ahead


def assert_sizes(text, ratios):
    shown = re.search(r"R0 (\S+)% \((\S+) to (\S+)\)", text).groups()
    assert all(shown_as(each, 100 * (ratio - 1)) for each, ratio in zip(shown, ratios, strict=True)), text


def test_the_results(study):
    folder, said, runs = study
    table, shown = csv_of(folder, "results"), rows_in(folder, "results")
    printed = [line.split() for line in said.splitlines() if re.match(r"p\d", line)]
    assert list(table.instance.unique()) == [f"p{size}" for size in SIZES]
    assert len(table) == 8 * len(SIZES)
    for row, cells, words in zip(table.itertuples(), shown, printed, strict=True):
        own = runs[(runs.instance == row.instance) & (runs.variant == row.variant)]
        best, known, time = own.loc[own.R0.idxmin()], 2 * int(row.instance[1:]), own.time_to_best
        gap = 100 * (best.R0 / known - 1)
        assert row[3:13] == pytest.approx(
            (
                SEEDS,
                best.R0,
                own.R0.mean(),
                own.R0.std(),
                own.R0.median(),
                time.mean(),
                7,
                known,
                gap,
                own.gap_percent.mean(),
            ),
            rel=1e-12,
        )
        assert cells[2] == " ".join(words[1:-8]) == label(row.variant)
        texts = [cells[1] or str(known), *cells[3:6], *cells[6].split(" ± "), cells[8], *words[-8:]]
        wanted = [known, SEEDS, best.R0, gap, own.R0.mean(), own.R0.std(), time.mean()]
        wanted += [SEEDS, best.R0, own.R0.median(), best.J, own.J.median(), best.time_to_best, time.median(), gap]
        assert all(shown_as(*pair) for pair in zip(texts, wanted, strict=True)), (texts, wanted)
        if "c=false" in row.variant or "a=false solver.b=false" in row.variant:
            assert (cells[7], row.against_baseline) == ("↑", "worse")
    text = (folder / "results.md").read_text()
    least = [*table.groupby("instance").best.min(), *table.groupby("instance")["mean"].min()]
    bold = sorted(re.findall(r"\*\*([\d.]+)[ *]", text), key=float)
    assert all(shown_as(*pair) for pair in zip(bold, sorted(least), strict=True))
    for variant in table.variant.unique()[1:]:
        sizes = re.search(rf"[:;] {label(variant)}: (.*?\))", text)[1]
        assert_sizes(sizes, difference(runs, variant, table.variant[0])[0])


def test_the_verdicts(study):
    folder, said, runs = study
    table, shown = csv_of(folder, "verdicts").fillna({"with": ""}), rows_in(folder, "verdicts")
    lines = [line for line in said.splitlines() if re.match(r"solver\S+ against|    with", line)]
    answer = re.search(r'id="answer".*?</ul>', (folder / "report.html").read_text(), re.DOTALL)[0]
    assert [re.sub("<.*?>", "", item) for item in re.findall("<li.*", answer)] == [line.strip() for line in lines]
    assert lines[0].startswith("solver.a=false against solver.a=true: depends on solver.b")
    for (_, row), cells, line in zip(table.iterrows(), shown, lines, strict=True):
        assert line.endswith(f": {row.text}")
        if row.verdict != "depends":
            ratios, p, ahead = difference(runs, row.challenger, row.baseline, row["with"])
            assert [row.ratio, row.low, row.high, row.p] == pytest.approx([*ratios, p], rel=1e-6)
            assert (row.seeds, row.instances, row.ahead, row.behind) == (SEEDS, 6, ahead, 6 - ahead)
            assert shown_as(cells[3], p)
            for text in line, " ".join(cells):
                assert_sizes(text, ratios)
                assert f"ahead on {ahead} of 6 instances" in text
                averaged = [key for key in KEYS if key not in row.challenger + row["with"]]
                assert not averaged or f"averaged over {' and '.join(averaged)}" in text


def test_the_ranking(study):
    folder, said, runs = study
    means = runs.pivot_table("R0", "instance", "variant")
    ranks, baseline, raw = means.rank(axis=1), " ".join(f"{key}=true" for key in KEYS), {}
    for one, other in itertools.combinations(means, 2):
        gaps = (means[one] / means[other]).map(math.log)
        sizes = gaps.abs().rank()
        seen = abs(sizes[gaps > 0].sum() - sizes[gaps < 0].sum())
        sums = [
            sum(map(math.prod, zip(signs, range(1, 7), strict=True))) for signs in itertools.product((1, -1), repeat=6)
        ]
        raw[frozenset((one, other))] = (pd.Series(sums).abs() >= seen).mean()
    holm = (pd.Series(raw).sort_values() * list(range(28, 0, -1))).cummax().clip(upper=1).to_dict()
    x = 12 * 6 / (8 * 9) * ((ranks.mean() - 4.5) ** 2).sum()  # Friedman's χ², with seven degrees of freedom
    friedman = math.erfc(math.sqrt(x / 2)) + math.sqrt(2 * x / math.pi) * math.exp(-x / 2) * (1 + x / 3 + x * x / 15)
    lines = [line for line in said.splitlines() if re.match(r"  \d", line)]
    for row, cells, line in zip(csv_of(folder, "ranking").itertuples(), rows_in(folder, "ranking"), lines, strict=True):
        rank, first = ranks[row.variant].mean(), (ranks[row.variant] == 1).sum()
        assert (row.mean_rank, row.first, row.p_friedman) == pytest.approx((rank, first, friedman))
        assert cells[:3] == [label(row.variant), f"{rank:.2f}", str(first)]
        assert line.startswith(f"  {rank:.2f} ")
        if row.variant != baseline:
            wins, p = (means[row.variant] < means[baseline]).sum(), holm[frozenset((row.variant, baseline))]
            assert (row.wins, row.ties, row.losses, row.p_holm) == pytest.approx((wins, 0, 6 - wins, p))
            assert cells[3:7] == [str(wins), "0", str(6 - wins), f"{p:.2g}"]
            assert f"{wins} won, 0 tied and {6 - wins} lost: not told apart, p = {p:.2g}" in line
    for text in said, *((folder / name).read_text() for name in ("ranking.md", "report.html")):
        assert f"the ranks differ (p = {friedman:.2g})" in text


def test_the_reports_counters(study):
    table = re.search(r'<table class="small">.*?</table>', (study[0] / "report.html").read_text(), re.DOTALL)[0]
    assert re.findall(r"<td.*?>(.*?)</td>", table) == ["evaluations", *[f"{study[2].evaluations.mean():g}"] * 8]
