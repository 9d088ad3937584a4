"""What to run next, where some comparison is undecided."""

import shlex
from typing import NamedTuple

from qpas.analysis.inference.effects import FEWEST_SEEDS
from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.numbers import largest_difference
from qpas.analysis.runs.study import Study
from qpas.console import counted
from qpas.tracking.runs import LONGEST_COMMAND

MOST_COMMANDS = 6


class Advice(NamedTuple):
    sentence: str
    command: str = ""


def seed_advice(study: Study, findings: Findings) -> Advice | None:
    """What the runs do tell, and the command that adds enough seeds."""
    judged = [each for comparison in findings.comparisons for each in comparison.judged]
    if not (undecided := [each for each in judged if each.verdict == "undecided"]):
        return None
    first, runs = undecided[0], f"These {counted(len(findings.section.runs), 'run')}"
    if len(judged) > 1:
        fact = f"{runs} leave {len(undecided)} of the {len(judged)} comparisons undecided."
    else:
        most = largest_difference(first.effect) * (first.effect.whole.seeds >= FEWEST_SEEDS)
        known = f"rule out a difference in {first.effect.measure.noun} of more than {most:g}%, but " * (0 < most < 100)
        fact = f"{runs} {known}cannot tell whether {first.challenger} or {first.baseline} is ahead."
    if not (counts := [more for each in undecided if (more := each.effect.more_seeds)]):
        return Advice(fact)
    counts = sorted([more for more in counts if more.enough] or counts)
    seeds = counts[len(counts) // 2]  # enough for most of them, since one near tie would ask for far more than the rest
    start = int(findings.section.runs.seed.min())
    override = f"seed=range({start},{start + seeds.total})" if start else f"seed=range({seeds.total})"
    purpose = "To add seeds" if seeds.enough else "To narrow the interval with more seeds"
    if not (commands := _commands(study, findings)):
        return Advice(f"{fact} {purpose}, repeat the commands that made these runs with -m '{override}'.")
    return Advice(f"{fact} {purpose}:", " && ".join(shlex.join([*words, override]) for words in commands))


def _commands(study: Study, findings: Findings) -> list[tuple[str, ...]]:
    """The fewest recorded commands that ask for all the section's runs, less their seeds. None is ever made up."""
    sweeps = {each: words for each, command in study.commands.items() if (words := _without_seeds(command))}
    runs = findings.section.runs
    asks: dict[tuple[str, ...], set[tuple[str, str]]] = {}  # the instances and variants of each command
    for instance, variant, asked in zip(runs.instance, runs.variant, runs.sweeps, strict=True):
        for each in filter(sweeps.__contains__, asked):
            asks.setdefault(sweeps[each], set()).add((instance, variant))
    wanted = set(zip(runs.instance, runs.variant, strict=True))
    chosen: list[tuple[str, ...]] = []
    while wanted and asks and len(chosen) < MOST_COMMANDS:
        chosen.append(max(reversed(asks), key=lambda words: len(asks[words] & wanted)))
        wanted -= asks.pop(chosen[-1])
    return [] if wanted else chosen


def _without_seeds(command: str) -> tuple[str, ...] | None:
    """The words of a sweep, or None if the command cannot be typed again: it was cut short, or hides a password."""
    if not command.startswith("qpas run") or len(command) >= LONGEST_COMMAND or "***" in command:
        return None
    words = (word for word in shlex.split(command)[2:] if word not in ("-m", "--multirun"))
    return "qpas", "run", "-m", *(word for word in words if not word.lstrip("+").startswith(("seed=", "rerun=")))
