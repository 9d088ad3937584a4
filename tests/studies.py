"""Synthetic runs whose truth is known, and short ways to analyse them."""

import itertools
import json

import numpy as np

from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.terminal import closing_lines
from qpas.analysis.runs.frame import frame_of
from qpas.analysis.runs.study import study_of
from qpas.tracking.runs import StoredRun

CLOCK = itertools.count()
JUMPS = [{"jump": jump} for jump in ("actionspace", "random", "swap")]


def synthetic(variants=JUMPS, seeds=15, instances="abc", noise=1e-3, radius=None, rng=0, **tags):
    """Runs of a fixed budget. `radius` gives a factor for each jump."""
    rng, runs = np.random.default_rng(rng), []
    request = json.dumps({"jobs": len(variants) * seeds * len(instances), "command": "qpas run -m jump=a,b seed=1"})
    for variant, seed, instance in itertools.product(variants, range(seeds), instances):
        best = 100 * (1 + rng.normal(0, noise)) * (radius or {}).get(variant.get("jump"), 1)
        params = {"instance": instance, "solver": "qpas", "seed": str(seed), "seconds": "3", "balance": "true"}
        metrics = {"R0": best, "J": 0, "runtime": 3, "time_to_best": 0.1, "evaluations": 9}
        marks = {"sweep": "s1", f"sweep.{tags.get('sweep', 's1')}": request} | tags
        history = [(0, 200), (100, best)]
        runs.append(StoredRun(f"{next(CLOCK)}", "FINISHED", next(CLOCK), params | variant, metrics, marks, history))
    return runs


def targeted(work, seeds=15, instances="a", spread=0.2, pace=1, rng=0):
    """Runs to a target, at 1,000 evaluations a second. `work` is what jump=random needs more, by instance."""
    runs, rng = synthetic(JUMPS[:2], seeds, instances), np.random.default_rng(rng)
    for run in runs:
        ours, instance = run.params["jump"] == "random", run.params["instance"]
        needed = round(100 * rng.lognormal(0, spread) * (work[instance] if ours else 1))
        seconds = needed / 1000 * (pace if ours else 1)
        spent = min(1, 3 / seconds)
        run.params |= {"target_gap": "2", "radius": str(ord(instance))}
        run.metrics |= {"success": float(spent == 1), "evaluations": needed * spent, "runtime": seconds * spent}
        run.metrics["time_to_best"] = seconds if spent == 1 else 0.001
    return runs


def grid(keys, radius, seeds=8, instances="a", noise=1e-3, rng=0, **tags):
    """A plug-in's full grid of switches, which are on by default. `radius` gives a factor for the set that is on."""
    values = [dict(zip(keys, each, strict=True)) for each in itertools.product(("true", "false"), repeat=len(keys))]
    variants = [{"solver": "mine"} | {f"solver.{key}": value for key, value in each.items()} for each in values]
    runs = synthetic(variants, seeds, instances, noise, rng=rng, **tags)
    for run in runs:
        on = {key for key in keys if run.params[f"solver.{key}"] == "true"}
        run.metrics["R0"] *= radius(on)
        run.history[-1] = (100, run.metrics["R0"])
        run.tags["defaults"] = json.dumps({f"solver.{key}": "true" for key in keys if key not in on})
    return runs


def section_of(runs, **baseline):
    return study_of(frame_of(runs), baseline=baseline).sections[0]


def compared(runs):
    return {each.challenger: each for each in Findings(section_of(runs)).comparisons}


def said_of(runs, **baseline):
    """All the closing lines."""
    study = study_of(frame_of(runs), baseline=baseline)
    return list(closing_lines(study, [Findings(section) for section in study.sections]))


def lines_of(runs, **baseline):
    """The closing lines from the first verdict on."""
    lines = said_of(runs, **baseline)
    return lines[next(k for k, line in enumerate(lines) if "95% intervals" in line) + 1 :]
