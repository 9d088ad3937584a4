"""The fast solver beside a release, one core each. Run nothing else meanwhile.

    python tests/benchmarks/against_release.py speed

Each check runs both solvers on the same lists and seeds, interleaved, and prints ratios from that one run.
"""

import argparse
import io
import itertools
import os
import pickle
import queue
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from qpas.problem.catalogue import built_in, nr_names, provenances, records
from qpas.solvers.runner import RIVALS

sys.path.insert(0, str(Path(__file__).parents[1]))
from decks import column_deck, random_deck, roomy_radius

ROOT = Path(__file__).parents[2]
CORES = 2
WORKER = """
import contextlib, hashlib, pickle, sys, time, qpas
for line in sys.stdin:
    arguments, result = pickle.loads(bytes.fromhex(line)), [float("nan"), 0, 0]
    with contextlib.suppress(qpas.NoLayout):
        qpas.solve(**arguments | {"evaluations": 1})  # compiles
    with contextlib.suppress(qpas.NoLayout):
        began, layout = time.perf_counter(), qpas.solve(**arguments)
        score = getattr(layout, arguments.get("minimise", "radius"))
        result = [score, time.perf_counter() - began, int(hashlib.sha256(layout.centers).hexdigest()[:12], 16)]
    print(*result, flush=True)
"""
FIRST_LAYOUTS = {
    "plain": ["set1-n40"],
    "deck": [ROOT / "examples/satellite-deck.csv", "--radius=330", "--minimise=inertia"],
    "max_imbalance alone": ["set1-n40", "--max-imbalance=1"],
}
RECORD_TOLERANCE = 1e-8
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


@contextmanager
def checkout_of(release):
    if Path(release).is_dir():
        yield release
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "qpas"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield folder


def print_compile_times(release):
    """`qpas solve` with an empty cache and every core, until it tells of its first layout."""

    def seconds(cwd, arguments):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-m", "qpas", "solve", *arguments, "--seconds=2"]
            env, began = os.environ | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
            with subprocess.Popen(command, cwd=cwd, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
                (first, *_) = [time.perf_counter() - began for line in run.stderr if b"so far" in line]
            return first

    with checkout_of(release) as folder:
        for name, arguments in FIRST_LAYOUTS.items():
            ours, theirs = (seconds(cwd, arguments) for cwd in (ROOT, folder))
            print(f"{name:32} {ours:7.1f} s against {theirs:7.1f} s: {ours / theirs:.3f} of the time", flush=True)


def side_by_side(problems, seconds, seeds, release):
    """For each problem, an array by seed and budget of (score, seconds, digest). The last budget is the release's."""
    with checkout_of(release) as folder:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        # With -c, the working folder comes first on the path.
        workers = [
            [subprocess.Popen([sys.executable, "-c", WORKER], cwd=cwd, **pipes) for cwd in (ROOT, folder)]
            for _ in range(CORES)
        ]
        free = queue.Queue()
        for pair in workers:
            free.put(pair)

        def both(arguments):
            pair, results = free.get(), []
            for worker, budget in zip([pair[0]] * (len(seconds) - 1) + [pair[1]], seconds, strict=True):
                print(pickle.dumps(arguments | {"seconds": budget}).hex(), file=worker.stdin)
                results.append(list(map(float, worker.stdout.readline().split())))
            free.put(pair)
            return results

        with ThreadPoolExecutor(CORES) as pool:
            runs = list(pool.map(both, [each | {"seed": seed} for each in problems.values() for seed in range(seeds)]))
        for worker in np.ravel(workers):
            worker.communicate()
    return dict(zip(problems, np.reshape(runs, (len(problems), seeds, len(seconds), 3)), strict=True))


def print_radii(results):
    def line(name, means, variances):
        differences = (
            f"{mean - means[-1]:+.3f} ± {(each + variances[-1]) ** 0.5:.3f}"
            for mean, each in zip(means[:-1], variances, strict=False)
        )
        print(f"{name:32}", *(f"{mean:7.3f}" for mean in means), " ", "   ".join(differences))

    print("% above the best of any run, for each budget; then ours less the release's, ± its standard error")
    gaps = np.array([100 * (runs[..., 0] / np.nanmin(runs[..., 0]) - 1) for runs in results.values()])
    means, variances = np.nanmean(gaps, axis=1), np.nanvar(gaps, axis=1, ddof=1) / gaps.shape[1]
    for row in zip(results, means, variances, strict=True):
        line(*row)
    line("mean", means.mean(axis=0), variances.mean(axis=0) / len(results))
    print_layout_counts(results)


def print_layout_counts(results):
    found = np.isfinite(np.concatenate(list(results.values()))[..., 0])
    print(f"runs with a layout, of {len(found)} for each budget:", *found.sum(axis=0))


def print_spreads(results):
    print_layout_counts(results)
    spreads = [100 * (np.nanmax(runs[:, 0, 0]) / np.nanmin(runs[:, 0, 0]) - 1) for runs in results.values()]
    print(f"our seeds differ by {np.median(spreads):.1f}% on the median deck, and by {max(spreads):.1f}% at most")


def print_records(results):
    """The count of records reached and the mean gap, for each budget."""
    groups = {}
    for name, runs in results.items():
        family, _, count = (name := name.removesuffix(" unbalanced")).partition("-")
        group = "nr" if family != "equal" else "equal, to 100" if int(count) <= 100 else "equal, past 100"
        groups.setdefault(group, []).extend(runs[..., 0] / records()[name].radius - 1)
    for group, gaps in groups.items():
        tolerance = 1e-6 if group == "nr" else RECORD_TOLERANCE  # the NR records have fewer digits
        reached, means = (np.array(gaps) <= tolerance).sum(axis=0), 100 * np.mean(gaps, axis=0)
        print(f"{group:16} of {len(gaps)} runs:", *(f"{a} at {b:.4f}%" for a, b in zip(reached, means, strict=True)))


def print_times(results):
    for name, runs in results.items():
        ours, theirs = runs[..., 1].mean(axis=0)
        print(f"{name:32} {ours:7.3f} s against {theirs:7.3f} s: {ours / theirs:.3f} of the time")
    ratios = np.log(np.concatenate([runs[:, 0, 1] / runs[:, 1, 1] for runs in results.values()]))
    print(
        f"geometric mean of {len(ratios)} pairs: {np.exp(ratios.mean()):.3f} ± {ratios.std() / len(ratios) ** 0.5:.3f}"
    )


def print_differences(results):
    differing = [name for name, runs in results.items() if (runs[:, 0, 2] != runs[:, 1, 2]).any()]
    solves = np.concatenate(list(results.values()))
    same, empty = solves[:, 0, 2] == solves[:, 1, 2], np.isnan(solves[:, :, 0]).all(axis=1)
    print(f"{same.sum()} of {len(solves)} solves gave the same bits. In {empty.sum()}, neither found a layout.")
    print(*differing, sep="\n")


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
    plain = {name: problem(name, True)[1] | {"evaluations": 20_000_000 // len(built_in(name))} for name in names}
    return plain | {name: each | {"evaluations": 300_000} for name, each in decks_with_rules(2).items()}


def decks_with_rules(count):
    found = {}
    for seed in range(count):
        deck = random_deck(seed)
        found |= {
            f"deck {seed}": deck,
            f"deck {seed} inertia": deck | {"minimise": "inertia", "radius": roomy_radius(deck)},
        }
    return found


def inertia_with(spare, release):
    """Thirty decks of 10 to 60 parts, each this share wider than the least radius that either solver finds in 1 s."""
    found = {f"deck {seed}": (random_deck if seed % 3 else column_deck)(seed, 10, 60) for seed in range(100, 160, 2)}
    radii = {name: np.nanmin(runs[..., 0]) for name, runs in side_by_side(found, (1, 1), 1, release).items()}
    return {name: deck | {"minimise": "inertia", "radius": (1 + spare) * radii[name]} for name, deck in found.items()}


def large_decks():
    def round_a_column(n):
        return {"radii": [5] + [1] * n, "masses": [0] + [1] * n, "fixed": {0: (0, 0)}}

    apart = {"radii": [1] * 200, "apart": dict.fromkeys(itertools.combinations(range(200), 2), 0.5)}
    return {"2,000 round a column": round_a_column(2000), "19,999": round_a_column(19_999), "200 apart": apart}


def every_strategy():
    """Each regime at each size, with each switch, rule and objective, and each solver."""
    found = decks_with_rules(12)
    names = "linear-9", "linear-18", "linear-40", "linear-150", "equal-12", "equal-60", "equal-800", "equal-2100"
    for name in (*names, "practice-sizes-2", "practice-sizes-6", "practice-wide-2", "practice-heavy-2", "set2-n12"):
        plain, size = problem(name, True)[1], built_in(name).rms_radius * len(built_in(name)) ** 0.5
        column = {"radii": [size / 4, *plain["radii"]], "masses": [0, *plain["masses"]], "fixed": {0: (0, 0)}}
        found |= {name: plain, f"{name} unbalanced": plain | {"balance": False, "clearance": size / 100}}
        found |= {f"{name} to fit": plain | {"radius": 1.12 * size}, f"{name} loose": plain | {"max_imbalance": size}}
        found |= {f"{name} column": column, f"{name} inertia": column | {"minimise": "inertia", "radius": 1.4 * size}}
    found["specks"] = {"radii": [*range(1, 11), *[1e-3] * 30]}
    for switch in "anneal", "walk", "swaps", "lattice", "elite", "population", "cluster_swaps":
        found |= {
            f"{name} no {switch}": found[name] | {switch: False} for name in ("linear-18", "practice-sizes-2", "deck 1")
        }
    found = {name: each | {"evaluations": 4_000_000 // len(each["radii"])} for name, each in found.items()}
    for solver in "qpas", *RIVALS:
        found[solver] = problem("linear-18", True)[1] | {"solver": solver, "evaluations": 30_000}
    return found | {
        f"{name} slsqp": found[name] | {"solver": "slsqp", "evaluations": 300}
        for name in ("linear-9", "deck 2", "deck 2 inertia")
    }


# The problems, our seconds and the release's, the seeds, and what to print.
CHECKS = {
    "speed": (held_out, (0.6, 2, 2), 16, print_radii),
    "decks": (decks, (20, 20), 5, print_radii),
    "fit": (ducts, (60, 60), 16, print_times),
    "work": (fixed_work, (1, 1), 16, print_times),  # for a change that should leave the search as it is
    "deck-work": (
        lambda: {name: deck | {"evaluations": 200_000} for name, deck in decks_with_rules(8).items()},
        (1, 1),
        24,
        print_times,
    ),
    "bits": (every_strategy, (1, 1), 2, print_differences),  # likewise
    "others": (others, (1, 1), 16, print_radii),
    "tight": (lambda: inertia_with(0.01, given.release), (1, 1), 3, print_spreads),
    "inertia": (lambda: inertia_with(0.06, given.release), (1, 4), 3, print_radii),
    "large": (large_decks, (0.001, 1, 1), 2, print_layout_counts),
    "equal": (lambda: dict(problem(f"equal-{n}", False) for n in range(40, 201)), (3, 3), 1, print_records),
    "nr": (lambda: dict(problem(name, False) for name in nr_names()), (3, 3), 1, print_records),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=[*CHECKS, "compile"])
    parser.add_argument("--seconds", type=float, nargs="+", help="our budgets, and last the release's")
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--release", default="e6d4ae8", help="a commit, or a checkout whose kernels are compiled")
    given = parser.parse_args()
    if given.check == "compile":
        sys.exit(print_compile_times(given.release))
    problems, seconds, seeds, show = CHECKS[given.check]
    print("seconds:", *(seconds := given.seconds or seconds))
    show(side_by_side(problems(), seconds, given.seeds or seeds, given.release))
