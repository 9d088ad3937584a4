"""What a study file holds, in format 1. docs/sharing.md describes it for a reader without qpas."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, get_args

from qpas.errors import quote, quote_path
from qpas.experiments.planning.inputs import Role
from qpas.experiments.sharing.archive import UNSAFE_NAME, Archive
from qpas.formats.writing.layout_csv import csv_text
from qpas.tracking.record import LONGEST_KEY, LONGEST_VALUE
from qpas.tracking.runs import BEST_KNOWN_TAG, DEFAULTS_TAG, SWEEP_PREFIX
from qpas.tracking.sweeps import request_of

STUDY_FORMAT = 1
INDEX, RUN_TABLE, WORKING_FOLDER = "study.json", "runs.csv", "files/"
RUN_FILES = "layout.json", "config.yaml", "traceback.txt", "stderr.txt"  # a run's artifacts; its picture is redrawn
STATUSES = "FINISHED", "FAILED", "KILLED"
LONGEST_TAG_VALUE = 8000  # MLflow's limit
NAME = re.compile(rf"(?![./])(?!.*(//|/\.\.?(/|$)|/$))[\w.\- :/]{{1,{LONGEST_KEY}}}")  # of a param, metric or tag


class SharedFile(NamedTuple):
    """One of the author's files."""

    path: str  # in the working folder
    role: Role
    member: str | None  # its name in the zip; None if it could not be included
    executable: bool


@dataclass
class SharedRun:
    id: str  # the run's id in the store where it was made
    name: str
    status: str
    started: int  # milliseconds since 1970
    ended: int
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    history: list[tuple[int, float]]  # (milliseconds, R0)
    history_by_evaluations: list[tuple[int, float]]

    def member(self, name: str) -> str:
        return f"runs/{self.id}/{name}"

    @property
    def has_layout(self) -> bool:
        """Whether it claims a result, which a layout must bear out."""
        return "R0" in self.metrics and self.status == "FINISHED"

    @property
    def sweeps(self) -> dict[str, dict[str, Any]]:
        """What each sweep that asked for this run says of it."""
        tags = (tag for tag in self.tags.items() if tag[0].startswith(SWEEP_PREFIX))
        return {name.removeprefix(SWEEP_PREFIX): request_of(text) for name, text in tags}

    def to_json(self) -> str:
        """JSON has no NaN or infinity, so a metric with such a value is written as text."""
        metrics = {name: value if math.isfinite(value) else str(value) for name, value in self.metrics.items()}
        lines = (
            f" {json.dumps(key)}: {json.dumps(value)}" for key, value in (asdict(self) | {"metrics": metrics}).items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"


def run_table(runs: list[SharedRun]) -> str:
    """A row for each run, for a reader with a spreadsheet. An import does not use it."""
    params = list(dict.fromkeys(["instance", "solver", "seed", *sorted({key for run in runs for key in run.params})]))
    metrics = list(dict.fromkeys(["R0", "J", "runtime", *sorted({key for run in runs for key in run.metrics})]))
    rows = (
        [run.id, run.name, run.status, " ".join(run.sweeps), *(run.params.get(key, "") for key in params)]
        + [repr(run.metrics[key]) if key in run.metrics else "" for key in metrics]
        for run in runs
    )
    headings = [f"{key} (setting)" if key in metrics else key for key in params]
    return csv_text([["run", "name", "status", "sweeps", *headings, *metrics], *rows])


class StudyFile:
    """A study as its file states it, checked for its form. `checks.faults_of` says whether it is true."""

    def __init__(self, archive: Archive) -> None:
        self.archive, index = archive, archive.json(INDEX)
        version = index.get("format") if isinstance(index, dict) else None
        if type(version) is int and version > STUDY_FORMAT:
            raise archive.refusal(f"it has format {version}, and this qpas reads format {STUDY_FORMAT}; upgrade qpas")
        self._check(INDEX, index, INDEX_FORM)
        self.commands: dict[str, str] = {sweep["id"]: sweep["command"] for sweep in index["sweeps"]}
        self.lacks: list[str] = index["lacks"]
        self.files = [SharedFile(*(each[key] for key in SharedFile._fields)) for each in index["files"]]
        if not all(number < len(self.files) for numbers in index["inputs"].values() for number in numbers):
            raise archive.refusal(f"{INDEX} names a file that it does not list")
        if absent := [file.member for file in self.files if file.member and file.member not in archive.names]:
            raise archive.refusal(f"it lacks {quote_path(absent[0])}")
        self.inputs = {digest: [self.files[k] for k in numbers] for digest, numbers in index["inputs"].items()}
        self.runs = [self._run(each) for each in dict.fromkeys(index["runs"])]

    def _run(self, run_id: str) -> SharedRun:
        stored = self.archive.json(member := f"runs/{run_id}/run.json")
        self._check(member, stored, RUN_FORM)
        metrics = {name: float(value) for name, value in stored["metrics"].items()}
        fields: dict[str, Any] = {key: stored[key] for key in RUN_FORM} | {"id": run_id, "metrics": metrics}
        return SharedRun(**fields)

    def _check(self, member: str, stored: Any, form: dict[str, "Test"]) -> None:
        for key, test in form.items():
            if not isinstance(stored, dict) or key not in stored or not test(stored[key]):
                raise self.archive.refusal(f"{quote_path(member)} has no valid {quote(key)}")


Test = Callable[[Any], Any]


def _text(longest: int) -> Test:
    return lambda value: isinstance(value, str) and len(value) <= longest and "\0" not in value


def _matches(pattern: str | re.Pattern[str]) -> Test:
    return lambda value: isinstance(value, str) and re.fullmatch(pattern, value)


def _list_of(test: Test) -> Test:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _named(test: Test) -> Test:
    return lambda value: isinstance(value, dict) and all(NAME.fullmatch(key) and test(value[key]) for key in value)


def _record(**tests: Test) -> Test:
    return lambda value: (
        isinstance(value, dict) and all(key in value and test(value[key]) for key, test in tests.items())
    )


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**62


def _is_time(value: Any) -> bool:
    return _is_count(value) and value < 2**43  # milliseconds; pandas holds no date past the year 2262


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 1e300)


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and _is_count(value[0]) and _is_number(value[1])


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and not UNSAFE_NAME.search(value)


def _are_tags(tags: Any) -> bool:
    """Tags that hold JSON must hold what the analysis expects of them."""
    if not _named(_text(LONGEST_TAG_VALUE))(tags):
        return False
    forms = {
        DEFAULTS_TAG: _named(_text(LONGEST_VALUE)),
        BEST_KNOWN_TAG: _record(R0=lambda value: _is_number(value) and value > 0, source=_text(LONGEST_VALUE)),
    }
    try:
        return all(test(json.loads(tags[name])) for name, test in forms.items() if name in tags)
    except (ValueError, RecursionError):
        return False


INDEX_FORM: dict[str, Test] = {
    "format": lambda value: value == STUDY_FORMAT,
    "sweeps": _list_of(_record(id=_matches(NAME), command=_text(10 * LONGEST_TAG_VALUE))),
    "runs": _list_of(_matches(r"\w{1,64}")),
    "files": _list_of(
        _record(
            path=_is_path,
            role=lambda value: value in get_args(Role),
            member=lambda value: value is None or _is_path(value),
            executable=lambda value: isinstance(value, bool),
        )
    ),
    "inputs": _named(_list_of(_is_count)),
    "lacks": _list_of(lambda value: isinstance(value, str)),
}
RUN_FORM: dict[str, Test] = {
    "name": _text(LONGEST_TAG_VALUE),
    "status": lambda value: value in STATUSES,
    "started": _is_time,
    "ended": _is_time,
    "params": _named(_text(LONGEST_VALUE)),
    "metrics": _named(lambda value: _is_number(value) or value in ("nan", "inf", "-inf")),
    "tags": _are_tags,
    "history": _list_of(_is_point),
    "history_by_evaluations": _list_of(_is_point),
}
