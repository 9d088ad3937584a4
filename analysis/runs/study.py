"""Which runs may be compared: the selection, and its split by conditions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from qpas.analysis.runs.frame import COMMON, spelled
from qpas.analysis.runs.instances import BestKnown, best_known_radii, short_names
from qpas.analysis.runs.variants import Settings, Variant, has_values, spelled_out, variants_of
from qpas.console import counted
from qpas.errors import InputError, NoRuns, quote, quote_path
from qpas.ordering import natural_key
from qpas.problem.objectives import DEFAULT_OBJECTIVE, OBJECTIVES, Objective, objective_named
from qpas.problem.rules import LIMIT_NAMES
from qpas.tracking.sweeps import chosen_sweeps, request_of

# Runs that differ in one of these answer different questions, and are never compared or averaged.
RULES = "clearance", "wall_clearance", *LIMIT_NAMES, "minimise"
CONDITIONS = "seconds", "evaluation_budget", "balance", "radius", "target_gap", *RULES, "start"
USUAL = {"balance": "true", "clearance": "0", "wall_clearance": "0"}
IDENTITY = ["settings", "conditions", "instance", "seed"]  # runs that agree in these repeat each other
MOST_CELLS = 4  # pairs of a variant and an instance that a note names
STATES = {"FAILED": "failed", "KILLED": "killed", "RUNNING": "still running or dead"}


@dataclass
class Section:
    """Runs made under the same conditions.

    `runs.variant` is the label of each run's variant, `runs.instance` the instance's short name, and `runs.source` its
    name as it was given. All are finished, except that a run which failed on its way to a target is here, without R0.
    """

    conditions: dict[str, str]
    runs: pd.DataFrame
    variants: dict[str, Variant]  # by label; the baseline first, then those nearest to it

    @property
    def baseline(self) -> str:
        return next(iter(self.variants))

    @property
    def has_target(self) -> bool:
        asked = "radius" in self.conditions or "target_gap" in self.conditions
        return asked and not self.objective.container_is_given

    @property
    def objective(self) -> Objective:
        return objective_named(self.conditions.get("minimise", DEFAULT_OBJECTIVE.name))

    @property
    def score(self) -> str:
        """The metric that the runs minimise."""
        return self.objective.metric

    @cached_property
    def instances(self) -> list[str]:
        return sorted(self.runs.instance.unique(), key=natural_key)

    @cached_property
    def best_known(self) -> dict[str, BestKnown]:
        """For the instances that have a best known radius."""
        plain = self.unusual.keys().isdisjoint(RULES)
        return {} if self.objective.container_is_given else best_known_radii(self.runs, plain)

    @property
    def unusual(self) -> dict[str, str]:
        """The conditions that a user would have to type."""
        return {key: value for key, value in self.conditions.items() if USUAL.get(key) != value}

    @property
    def title(self) -> str:
        return spelled_out(self.unusual).replace("evaluation_budget", "evaluations")

    def full_name(self, label: str) -> str:
        """A variant with every key that varied spelled out, which no choice of baseline changes."""
        return spelled_out(self.variants[label].settings) or label


@dataclass
class Study:
    sections: list[Section]
    unfinished: pd.DataFrame
    counters: list[str]
    commands: dict[str, str]  # by sweep
    notes: list[str] = field(default_factory=list)  # what was left out or is missing, and why


def study_of(frame: pd.DataFrame, sweeps: Sequence[str] = (), baseline: Mapping[str, str] | None = None) -> Study:
    """Choose the runs that count: those of the given sweeps, or else all, and of repeated runs the latest."""
    about, frame = frame.attrs, frame.copy()
    frame.attrs = {}  # pandas would copy them at every step
    frame = frame.dropna(subset=["instance", "solver", "seed"])  # other programs' runs
    chosen = chosen_sweeps(sweeps, {each for asked in frame.sweeps for each in asked})
    if sweeps:
        frame = frame[[not set(chosen).isdisjoint(asked) for asked in frame.sweeps]]
    notes: list[str] = []
    frame = _of_known_objectives(frame, notes)
    frame = _with_settings(frame, [key for key in about["settings"] if key == "solver" or key not in COMMON])
    finished = (frame.status == "FINISHED") & (frame.R0 > 0)
    if not finished.any():
        raise NoRuns(f"none of the {counted(len(frame), 'run')} has finished")

    runs, unfinished = _runs_that_count(frame, finished, notes)
    requests = {each: request_of(about["sweeps"].get(each, "")) for each in chosen}
    have = Counter(each for asked in frame.sweeps[finished] for each in asked)
    for each, request in requests.items():
        if have[each] < request.get("jobs", 0):
            notes.append(f"Sweep {each} has finished {have[each]:,} of its {request['jobs']:,} runs.")
    if runs.cpu.nunique() > 1:
        notes.append(f"The runs come from {runs.cpu.nunique()} kinds of CPU, so equal times did not buy equal work.")
    _check_baseline(baseline or {}, list(runs.settings.unique()))
    sections = [_section(part, baseline or {}, notes) for _, part in runs.groupby("conditions", sort=False)]
    sections.sort(key=lambda section: (-len(section.runs), -float(section.conditions.get("target_gap", 0))))
    if len(sections) > 1:
        notes.append(f"The runs have {len(sections)} different budgets or rules, and each is analysed apart.")
    commands = {each: request["command"] for each, request in requests.items() if "command" in request}
    return Study(sections, unfinished, about["counters"], commands, list(dict.fromkeys(notes)))


def _of_known_objectives(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without the runs of an objective that only another version or branch has."""
    unknown = frame.minimise.notna() & ~frame.minimise.isin(list(OBJECTIVES))
    for name, count in Counter(frame.minimise[unknown]).items():
        notes.append(f"Left out: {counted(count, 'run')} with the objective {quote(name)}, which this qpas lacks.")
    if unknown.any() and unknown.all():
        raise InputError(f"these runs have the objective {quote(frame.minimise.iloc[0])}, which this qpas lacks")
    return frame[~unknown]


def _with_settings(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Add the columns `settings` and `conditions`: the keys that apply to each run, with their values spelled out."""
    texts = pd.DataFrame({key: _texts(frame[key]) for key in (*keys, *CONDITIONS)}, index=frame.index)
    texts.loc[frame.target_gap.notna(), "radius"] = None  # each instance has its own

    def pairs(columns: Sequence[str]) -> pd.Series:
        rows = (zip(columns, row, strict=True) for row in _rows(texts[list(columns)]))
        return pd.Series([tuple(pair for pair in row if pair[1] is not None) for row in rows], frame.index, object)

    return frame.assign(settings=pairs(keys), conditions=pairs(CONDITIONS))


def _texts(column: pd.Series) -> pd.Series:
    """Spelled out, with None where the setting does not apply."""
    names = {value: spelled(value) for value in column.dropna().unique().tolist()}
    return pd.Series([names.get(value) for value in column.tolist()], column.index, dtype=object)


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(table.itertuples(index=False, name=None))


def _runs_that_count(frame: pd.DataFrame, finished: pd.Series, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs to analyse, and those that never finished. `notes` gets a sentence on each kind that is left out."""
    done = set(_rows(frame.loc[finished, IDENTITY]))
    undone = pd.Series([row not in done for row in _rows(frame[IDENTITY])], frame.index, dtype=bool)
    unfinished = frame[undone].drop_duplicates(IDENTITY, keep="last")
    # Leaving out a run that broke down on its way to a target would flatter its solver.
    censored = unfinished.index[
        (unfinished.status == "FAILED") & unfinished.radius.notna() & unfinished.minimise.isna()
    ]
    runs = _newest_versions(frame[finished | frame.index.isin(censored)], notes)
    runs = runs.assign(source=runs.instance, instance=short_names(runs))
    for name, sources in runs.groupby("instance").source.unique().items():
        if len({PureWindowsPath(source).stem for source in sources}) > 1:
            notes.append(f"The files {', '.join(map(quote_path, sources))} have the same discs, and count as {name}.")
    if repeats := int(runs.duplicated(IDENTITY).sum()):
        notes.append(f"{counted(repeats, 'run')} had been repeated; only the latest of each counts.")
        runs = runs.drop_duplicates(IDENTITY, keep="last")
    if broken := int((runs.status == "FAILED").sum()):
        notes.append(f"{counted(broken, 'run')} failed before the target. Each counts as a whole budget spent in vain.")
    for status, part in unfinished.drop(censored).groupby("status"):
        cells = list(dict.fromkeys(part.variant.fillna(part.solver) + " on " + short_names(part)))
        named = "; ".join(cells[:MOST_CELLS]) + f"; and {len(cells) - MOST_CELLS:,} more" * (len(cells) > MOST_CELLS)
        fact = f"{counted(len(part), 'run')} {STATES.get(status, 'without a result')} ({named})"
        notes.append(f"Left out: {fact}. The figures describe only the runs that finished.")
    return runs, unfinished


def _newest_versions(runs: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop the runs of a solver whose code, or of an instance whose discs, have changed since."""
    code = runs.solver_digest.fillna("")
    runs = runs.assign(target=_rows(runs[["instance", "conditions"]]))
    rules = (
        ("solver", code.str.partition("+")[0], "an earlier version of the solver's code"),
        ("settings", code, "an earlier version of the jump's code or the program"),
        ("instance", runs.instance_digest.fillna(""), "other discs under the same instance name"),
        ("target", runs.radius.fillna(0), "an earlier best known radius"),
        ("target", runs.start_digest.fillna(""), "an earlier version of the start"),
    )
    for owner, versions, what in rules:
        versions = versions.loc[runs.index]
        current = versions == versions.groupby(runs[owner]).transform("last")
        if stale := int((~current).sum()):
            notes.append(f"Left out: {counted(stale, 'run')} made with {what}. --sweep selects an earlier sweep.")
        runs = runs[current]
    return runs.drop(columns="target")


def _check_baseline(wanted: Mapping[str, str], rows: list[Settings]) -> None:
    for key, value in wanted.items():
        if key in (*CONDITIONS, "evaluations", "instance", "seed"):
            raise InputError(f"--baseline cannot set {key}: it chooses among solvers and their settings")
        if not any(has_values(row, {key: value}) for row in rows):
            values = sorted({dict(row)[key] for row in rows if key in dict(row)}, key=natural_key)
            keys = sorted({name for row in rows for name, _ in set(row) ^ set(rows[0])}) or ["solver"]
            choices = f"its values are {', '.join(values)}" if values else f"choose a key from {', '.join(keys)}"
            raise InputError(f"--baseline: no run has {quote(f'{key}={value}')}; {choices}")
    if not any(has_values(row, wanted) for row in rows):
        raise InputError(f"--baseline: no run has all of {quote(spelled_out(wanted))} together")


def _section(runs: pd.DataFrame, wanted: Mapping[str, str], notes: list[str]) -> Section:
    has_baseline = any(has_values(row, wanted) for row in runs.settings.unique())
    variants, labels, guessed = variants_of(runs, wanted if has_baseline else {})
    section = Section(
        dict(runs.conditions.iloc[0]), runs.assign(variant=[labels[row] for row in runs.settings]), variants
    )
    if not has_baseline:
        instead = section.full_name(section.baseline)
        notes.append(f"At {section.title} no run has {spelled_out(wanted)}, so the baseline there is {instead}.")
    if (section.runs[section.score] == 0).any():
        fact = f"Some runs have a {section.objective.words} of 0, which has no ratio to another"
        notes.append(f"{fact}. On their instances, percentages compare the scores plus that instance's mean score.")
    if guessed:
        fact = f"These runs did not record the defaults of {', '.join(guessed)}, so the least values stand in for them"
        notes.append(f"{fact}. --baseline chooses others.")
    return section
