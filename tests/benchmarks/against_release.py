"""The fast solver beside a release, one core each. Run nothing else meanwhile.

    python tests/benchmarks/against_release.py speed

Each check runs both solvers on the same lists and seeds, interleaved, and prints ratios from that one run.
"""

import argparse
import io
import json
import queue
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from qpas.problem.catalogue import built_in, provenances

ROOT = Path(__file__).parents[2]
CORES = 2
WORKER = """
import json, sys, time, qpas
qpas.solve([1, 2, 3], evaluations=1)
print("ready", flush=True)
for line in sys.stdin:
    began = time.perf_counter()
    layout = qpas.solve(**json.loads(line))
    print(json.dumps([layout.radius, time.perf_counter() - began]), flush=True)
"""
# Radius × count, and the best radius seen without balance.
DUCTS = (
    ({12: 4, 9: 6, 6.25: 10, 3: 16}, 43.315442),
    ({20: 3, 11: 9, 5.5: 28, 2.4: 50}, 62.238487),
    ({1: 40, 0.55: 80}, 8.709034),
    ({16: 20, 10: 50, 6: 80, 3: 100}, 126.154284),
)


def problem(name, balance):
    discs = built_in(name)
    label = name if balance else f"{name} unbalanced"
    return label, {"radii": discs.radii.tolist(), "masses": discs.masses.tolist(), "balance": balance}


def side_by_side(problems, seconds, seeds, release):
    """For each problem, an array of (seed, budget, radius or seconds taken). The last budget is the release's."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "qpas"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        # With -c, the working folder comes first on the path.
        workers = [
            [subprocess.Popen([sys.executable, "-c", WORKER], cwd=cwd, **pipes) for cwd in (ROOT, folder)]
            for _ in range(CORES)
        ]
        free = queue.Queue()
        for pair in workers:
            assert all(worker.stdout.readline() == "ready\n" for worker in pair)
            free.put(pair)

        def both(arguments):
            pair, results = free.get(), []
            for worker, budget in zip([pair[0]] * (len(seconds) - 1) + [pair[1]], seconds, strict=True):
                print(json.dumps(arguments | {"seconds": budget}), file=worker.stdin)
                results.append(json.loads(worker.stdout.readline()))
            free.put(pair)
            return results

        with ThreadPoolExecutor(CORES) as pool:
            runs = list(pool.map(both, [each | {"seed": seed} for each in problems.values() for seed in range(seeds)]))
        for worker in np.ravel(workers):
            worker.communicate()
    return dict(zip(problems, np.reshape(runs, (len(problems), seeds, len(seconds), 2)), strict=True))


def print_radii(results):
    def line(name, means, variances):
        differences = (
            f"{mean - means[-1]:+.3f} ± {(each + variances[-1]) ** 0.5:.3f}"
            for mean, each in zip(means[:-1], variances, strict=False)
        )
        print(f"{name:32}", *(f"{mean:7.3f}" for mean in means), " ", "   ".join(differences))

    print("% above the best of any run, for each budget; then ours less the release's, ± its standard error")
    gaps = np.array([100 * (runs[..., 0] / runs[..., 0].min() - 1) for runs in results.values()])
    means, variances = gaps.mean(axis=1), gaps.var(axis=1, ddof=1) / gaps.shape[1]
    for row in zip(results, means, variances, strict=True):
        line(*row)
    line("mean", means.mean(axis=0), variances.mean(axis=0) / len(results))


def print_times(results):
    for name, runs in results.items():
        ours, theirs = runs[..., 1].mean(axis=0)
        print(f"{name:32} {ours:7.3f} s against {theirs:7.3f} s: {ours / theirs:.3f} of the time")


def held_out():
    sizes = [(f"practice-sizes-{seed}", seed % 4 == 0) for seed in (2, 4, 6, 8, 10, 12)]
    return dict(
        problem(*each)
        for each in [
            *sizes,
            ("practice-masses-2", True),
            ("practice-heavy-2", True),
            ("practice-wide-2", True),
            ("practice-wide-4", False),
        ]
    )


def decks():
    return dict(problem(f"practice-deck-{seed}", True) for seed in range(2, 22, 2))


def ducts():
    return {
        " ".join(f"{radius}×{count}" for radius, count in sizes.items()): {
            "radii": np.repeat(list(sizes), list(sizes.values())).tolist(),
            "balance": False,
            "radius": 1.01 * best,
        }
        for sizes, best in DUCTS
    }


def others():
    families = [f"linear-{n}" for n in (30, 50, 100, 1000)] + [f"equal-{n}" for n in (100, 300, 1000)]
    return dict([problem(name, True) for name in provenances()] + [problem(name, False) for name in families])


def fixed_work():
    names = "linear-30", "practice-deck-2", "practice-sizes-6", "set3-n162", "equal-300", "linear-1000"
    return {name: problem(name, True)[1] | {"evaluations": 20_000_000 // len(built_in(name))} for name in names}


# The problems, our seconds and the release's, the seeds, and what to print.
CHECKS = {
    "speed": (held_out, (0.6, 2, 6), 16, print_radii),
    "decks": (decks, (20, 20), 5, print_radii),
    "fit": (ducts, (60, 60), 16, print_times),
    "work": (fixed_work, (1, 1), 16, print_times),  # for a change that should leave the search as it is
    "others": (others, (1, 1), 16, print_radii),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=CHECKS)
    parser.add_argument("--seconds", type=float, nargs="+", help="our budgets, and last the release's")
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--release", default="b5796cd")
    given = parser.parse_args()
    problems, seconds, seeds, show = CHECKS[given.check]
    print("seconds:", *(seconds := given.seconds or seconds))
    show(side_by_side(problems(), seconds, given.seeds or seeds, given.release))
