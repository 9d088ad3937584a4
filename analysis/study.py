"""Which runs may be compared: the selection, its split by conditions, and the variants within each part."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from string import digits
from typing import Any

import pandas as pd
from omegaconf import OmegaConf

from qpas.analysis.frame import COMMON, request_of, spelled
from qpas.console import counted
from qpas.errors import InputError, NoRuns, quote
from qpas.problem.catalogue import provenances

# Runs that differ in one of these answer different questions, and are never compared or averaged.
CONDITIONS: tuple[str, ...] = (
    "seconds",
    "evaluation_budget",
    "balance",
    "radius",
    "target_gap",
    "clearance",
    "wall_clearance",
)
CONDITIONS += "max_imbalance", "minimise"
USUAL = {"balance": "true", "clearance": "0", "wall_clearance": "0"}


@dataclass
class Section:
    """Runs made under the same conditions. `runs.variant` names each one's variant.

    They are all finished, except that a run which failed on its way to a target is here, without an R0.
    """

    conditions: dict[str, str]
    runs: pd.DataFrame
    baseline: dict[str, str]  # for each key that varied, the value that the others are compared with
    variants: dict[str, dict[str, str]]  # nearest to the baseline first; a key that does not apply has its baseline

    @property
    def has_target(self) -> bool:
        return self.score == "R0" and ("radius" in self.conditions or "target_gap" in self.conditions)

    @property
    def score(self) -> str:
        """The metric that the runs minimise."""
        return "inertia" if self.conditions.get("minimise") == "inertia" else "R0"

    @property
    def instances(self) -> list[str]:
        order = {name: place for place, name in enumerate(provenances())}
        names = sorted(self.runs.instance.unique(), key=lambda name: (name.rstrip(digits), len(name), name))
        return sorted(names, key=lambda name: order.get(name, len(order)))

    @property
    def title(self) -> str:
        shown = {key: value for key, value in self.conditions.items() if USUAL.get(key) != value}
        return " ".join(f"{key}={value}" for key, value in shown.items()).replace("evaluation_budget", "evaluations")


@dataclass
class Study:
    sections: list[Section]
    unfinished: pd.DataFrame
    counters: list[str]
    commands: dict[str, str]  # by sweep
    notes: list[str] = field(default_factory=list)  # what was left out or is missing, and why


def study_of(frame: pd.DataFrame, sweep: str | None = None) -> Study:
    """Choose the runs that count: those of one sweep if given, and of repeated runs the latest."""
    about, frame = frame.attrs, frame.copy()
    frame.attrs = {}  # pandas would copy them at every step
    frame = frame.dropna(subset=["instance", "solver", "seed"])  # other programs' runs
    known = sorted({each for sweeps in frame.sweeps for each in sweeps})
    if sweep is not None:
        sweep = known[-1] if sweep == "latest" and known else sweep
        if sweep not in known:
            raise InputError(f"there is no sweep {quote(sweep)}; choose from {', '.join(['latest', *known[:-9:-1]])}")
        frame = frame[[sweep in sweeps for sweeps in frame.sweeps]]
    keys = [key for key in about["settings"] if key == "solver" or key not in COMMON]
    texts = pd.DataFrame({key: _texts(frame[key]) for key in (*keys, *CONDITIONS)}, index=frame.index)
    texts.loc[frame.target_gap.notna(), "radius"] = ""  # each instance has its own
    frame = frame.assign(settings=_rows(texts[keys]), conditions=_rows(texts[list(CONDITIONS)]))
    identity = ["settings", "conditions", "instance", "seed"]
    finished = (frame.status == "FINISHED") & (frame.R0 > 0)
    if not finished.any():
        raise NoRuns(f"none of the {counted(len(frame), 'run')} has finished")

    notes: list[str] = []
    done = set(_rows(frame.loc[finished, identity]))
    undone = pd.Series([row not in done for row in _rows(frame[identity])], frame.index, dtype=bool)
    unfinished = frame[undone].drop_duplicates(identity, keep="last")
    # Leaving out a run that broke down on its way to a target would flatter its solver.
    censored = unfinished.index[
        (unfinished.status == "FAILED") & unfinished.radius.notna() & unfinished.minimise.isna()
    ]
    runs = _newest_versions(frame[finished | frame.index.isin(censored)], notes)
    if repeats := int(runs.duplicated(identity).sum()):
        notes.append(f"{counted(repeats, 'run')} had been repeated; only the latest of each counts.")
        runs = runs.drop_duplicates(identity, keep="last")
    if broken := int((runs.status == "FAILED").sum()):
        notes.append(f"{counted(broken, 'run')} failed before the target. Each counts as a whole budget spent in vain.")
    for status, count in Counter(unfinished.status.drop(censored)).items():
        state = {"FAILED": "failed", "KILLED": "killed", "RUNNING": "still running or dead"}.get(
            status, "without a result"
        )
        notes.append(f"Left out: {counted(count, 'run')} {state}. The figures describe only the runs that finished.")
    requests = {each: request_of(about["sweeps"], each) for each in ([sweep] if sweep else known)}
    have = Counter(each for sweeps in frame.sweeps[finished] for each in sweeps)
    for each, request in requests.items():
        if have[each] < request.get("jobs", 0):
            notes.append(f"Sweep {each} has finished {have[each]:,} of its {request['jobs']:,} runs.")
    if runs.cpu.nunique() > 1:
        notes.append(f"The runs come from {runs.cpu.nunique()} kinds of CPU, so equal times did not buy equal work.")
    sections = [_section(part, texts.loc[part.index], keys) for _, part in runs.groupby("conditions", sort=False)]
    sections.sort(key=lambda section: (-len(section.runs), -float(section.conditions.get("target_gap", 0))))
    if len(sections) > 1:
        notes.append(f"The runs have {len(sections)} different budgets or rules, and each is analysed apart.")
    commands = {each: request["command"] for each, request in requests.items() if "command" in request}
    return Study(sections, unfinished, about["counters"], commands, notes)


def _texts(column: pd.Series) -> pd.Series:
    """Spelled out, with "" where the setting does not apply."""
    names = {value: spelled(value) for value in column.dropna().unique().tolist()}
    return pd.Series([names.get(value, "") for value in column.tolist()], column.index, dtype=object)


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(table.itertuples(index=False, name=None))


def _newest_versions(runs: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop the runs of a solver whose code, or of an instance whose discs, have changed since."""
    code = runs.solver_digest.fillna("")
    runs = runs.assign(target=_rows(runs[["instance", "conditions"]]))
    rules = (
        ("solver", code.str.partition("+")[0], "an earlier version of the solver's code"),
        ("settings", code, "an earlier version of the jump's code or the program"),
        ("instance", runs.instance_digest.fillna(""), "other discs under the same instance name"),
        ("target", runs.radius.fillna(0), "an earlier best known radius"),
    )
    for owner, versions, what in rules:
        versions = versions.loc[runs.index]
        current = versions == versions.groupby(runs[owner]).transform("last")
        if stale := int((~current).sum()):
            notes.append(f"Left out: {counted(stale, 'run')} made with {what}. --sweep selects an earlier sweep.")
        runs = runs[current]
    return runs.drop(columns="target")


def _section(runs: pd.DataFrame, texts: pd.DataFrame, keys: list[str]) -> Section:
    conditions = {key: value for key in CONDITIONS if (value := texts[key].iloc[0])}
    rows = {row: dict(zip(keys, row, strict=True)) for row in runs.settings}
    # Two solvers may have a key of one name. It has varied only if it has within one of them.
    bases = {
        solver: _baseline(solver, [row for row in rows.values() if row["solver"] == solver])
        for solver in set(runs.solver)
    }
    solvers = sorted(bases, key=lambda solver: (solver != defaults(solver)["solver"], _natural(solver)))
    baseline = {"solver": solvers[0]} if len(solvers) > 1 else {}
    baseline |= {key: bases[solver][key] for key in keys for solver in reversed(solvers) if key in bases[solver]}
    names, variants = {}, {}
    for row, settings in rows.items():
        base = bases[settings["solver"]]
        own = {
            key: value
            for key, value in settings.items()
            if value and (key in base or key in baseline.keys() & {"solver"})
        }
        names[row] = name = _variant_name(own, baseline | base) or f"solver={settings['solver']}"
        variants[name] = baseline | own
    ranked = sorted(variants, key=lambda name: (len(variants[name].items() - baseline.items()), _natural(name)))
    runs = runs.assign(variant=[names[row] for row in runs.settings]).drop_duplicates(
        ["variant", "instance", "seed"], keep="last"
    )
    return Section(conditions, runs, baseline, {name: variants[name] for name in ranked})


def _baseline(solver: str, rows: list[dict[str, str]]) -> dict[str, str]:
    """For each key that varied among one solver's runs: its default, or else its least value."""
    values = {key: sorted({row[key] for row in rows} - {""}, key=_natural) for key in rows[0]}
    usual = defaults(solver)
    return {key: usual[key] if usual.get(key) in seen else seen[0] for key, seen in values.items() if len(seen) > 1}


def _variant_name(own: dict[str, str], baseline: dict[str, str]) -> str:
    """With few keys in play, all of them; otherwise what differs from the baseline."""
    if len(baseline) <= 2:
        return " ".join(f"{key}={value}" for key, value in own.items())
    changed = (key for key in own if own[key] != baseline[key] or key == "solver")
    return " ".join(f"{key}={own[key]}" for key in changed) or "baseline"


def _natural(text: str) -> tuple[int, float, str]:
    try:
        return 0, float(text), text
    except ValueError:
        return 1, 0.0, text


@cache
def defaults(solver: str) -> dict[str, str]:
    """The config's default for each setting, with those of this solver if it is one of ours."""
    folder = files("qpas.conf")
    config: Any = OmegaConf.to_container(OmegaConf.create((folder / "config.yaml").read_text(encoding="utf-8")))
    found = {key: value for choice in config["defaults"] if isinstance(choice, dict) for key, value in choice.items()}
    for file in (file for file in (folder / "solver").iterdir() if file.name == f"{solver}.yaml"):
        own: Any = OmegaConf.to_container(OmegaConf.create(file.read_text(encoding="utf-8")))
        found |= {f"solver.{key}": value for key, value in own.items()}
    return {key: spelled(value) for key, value in (found | config).items()}
