"""How the time of each command grows from a study of 200 runs to one of 2,000.

python tests/benchmarks/large_study.py [instances] [COMMAND ...]

The larger study has ten times the seeds, or with `instances` ten times the instances.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from qpas.formats.writing.layout_json import to_json
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.verify import needed_radius
from qpas.tracking.record import RunRecord
from qpas.tracking.store import Store

COMMANDS = [
    ["report"],
    ["tables"],
    ["export", "--out", "s.zip"],
    ["import", "s.zip", "--tracking-uri", "sqlite:///other/mlflow.db"],
]


def fill(folder, seeds, instances):
    """A 2×2×2 grid of a plug-in that lays two discs side by side."""
    store, rng = Store.at(folder=folder), np.random.default_rng(0)
    for *switches, size, seed in itertools.product(*[("true", "false")] * 3, range(1, instances + 1), range(seeds)):
        instance, half = Instance.of([size, size]), size * (1.1 + 0.1 * switches.count("false") + 0.01 * rng.random())
        layout = Layout(instance, np.array([[-half, 0], [half, 0]]), 0.0)
        layout = replace(layout, radius=needed_radius(instance, layout.centers))
        params = {"instance": f"p{size}.csv", "solver": "mine", "seed": str(seed), "evaluations": "100"}
        params |= {f"solver.{key}": value for key, value in zip("abc", switches, strict=True)}
        tags = {
            "sweep": "s",
            "sweep.s": "{}",
            "run_key": f"{rng.integers(2**62):024x}",
            "instance_digest": instance.digest,
        }
        record = RunRecord(
            "qpas", str(params), params, tags, status="FINISHED", artifacts={"layout.json": to_json(layout)}
        )
        record.metrics = {"R0": layout.radius, "J": 0, "runtime": 0.1, "time_to_best": 0.05, "evaluations": 100}
        record.history = record.history_by_evaluations = {
            str(5 * k): layout.radius * (2 - k / 10) for k in range(1, 11)
        }
        record.ended = record.started + 100
        record.finish(store)


def seconds_of(words, folder):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "qpas", *words], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    times, chosen = [], [words for words in COMMANDS if words[0] in sys.argv] or COMMANDS
    for shape in (5, 5), (5, 50) if "instances" in sys.argv else (50, 5):
        with tempfile.TemporaryDirectory() as name:
            fill(Path(name), *shape)
            times.append([seconds_of(words, name) for words in chosen])
    for words, small, large in zip(chosen, *times, strict=True):
        print(f"qpas {words[0]}: {small:.1f} s for 200 runs, {large:.1f} s for 2,000: {large / small:.1f} times")
