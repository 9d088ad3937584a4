"""Comparisons in plain words, the same for the terminal and the report."""

import math
import shlex
from collections.abc import Iterator

from qpas.analysis.comparisons import Comparison, Effect, compare
from qpas.analysis.measures import SCORES, TIME
from qpas.analysis.study import Section, Study
from qpas.console import counted

WORDS = {"disagree": "the instances disagree", "undecided": "too few seeds"}


def verdict_lines(study: Study) -> Iterator[str]:
    """For each section a heading, a line for each comparison, and how to settle those that are open."""
    for section in study.sections:
        if comparisons := compare(section):
            yield f"{question(section)}, at {section.title}:"
            for each in comparisons:
                yield f"{each.name}: {verdict_text(each)}"
                if each.verdict == "disagree":
                    yield from (f"    on {name}: {effect_text(part)}" for name, part in each.effect.by_instance.items())
            if advice := seed_advice(study, section, comparisons):
                yield " ".join(advice)


def question(section: Section) -> str:
    return (
        "Expected work to reach the target" if section.has_target else f"Mean {section.score} at the end of the budget"
    )


def verdict_text(comparison: Comparison) -> str:
    """Such as `worse, 1.5 times the work (1.2 to 1.9)`."""
    if comparison.verdict == "unpaired":
        return "no runs pair up"
    if comparison.verdict == "unreached":
        return "no run of either reached the target; loosen it, or give a larger budget"
    effect = comparison.effect
    clauses = [f"mixed, {size_text(effect)}" if comparison.verdict == "mixed" else effect_text(effect)]
    if (time := comparison.effects.get(TIME)) and time.sign not in (0, effect.sign):
        agrees = time.sign * effect.whole.estimate > 0 and effect.verdict != "same"
        clauses.append(f"{'clearly' if agrees else 'but'} {size_text(time)}")
    if effect.uneven and effect.verdict != "disagree":
        ranked = sorted(effect.by_instance.items(), key=lambda item: item[1].whole.estimate)
        ends = (f"{size_text(part, interval=False)} on {name}" for name, part in (ranked[0], ranked[-1]))
        clauses.append("the instances differ, from {} to {}".format(*ends))
    if comparison.verdict == "undecided":
        low, high = effect.whole.interval()
        if low * high > 0 and effect.tests > 1:
            clauses.append(f"that could be chance among {effect.tests} comparisons")
        clauses.append(f"about {effect.seeds_needed:,} would tell")
    if comparison.unreached:
        clauses.append(f"neither reached the target on {', '.join(comparison.unreached)}")
    return "; ".join(clauses)


def effect_text(effect: Effect) -> str:
    if effect.verdict != "same":
        return f"{WORDS.get(effect.verdict, effect.verdict)}, {size_text(effect)}"
    if not (margin := _margin(effect)):
        return f"the same, with no difference in {counted(effect.whole.seeds, 'seed')}"
    return f"the same within {margin:g}%, {size_text(effect)}"


def size_text(effect: Effect, interval: bool = True) -> str:
    """The estimate with its 95% interval. Where a variant never succeeded, only one end of that is known."""
    estimate, (low, high) = effect.whole.estimate, effect.whole.interval()
    interval &= math.isfinite(high - low)
    if effect.measure in SCORES.values():
        estimate, low, high = (100 * math.expm1(value) for value in (estimate, low, high))
        style = f"+.{_decimals(high - low if high - low < math.inf else abs(estimate))}f"
        return f"{effect.measure.noun} {estimate:{style}}%" + f" ({low:{style}} to {high:{style}})" * interval
    digits = 3 if min(abs(low), abs(high), (high - low) / 4) < 0.05 else 2
    noun, open_ends = f"times the {effect.measure.noun}", effect.whole.open_ends
    if all(open_ends) or (any(open_ends) and math.isinf(low) and math.isinf(high)):
        return "too few successes for a ratio"
    if any(open_ends):
        return f"{'at most' if open_ends[0] else 'at least'} {_ratio(high if open_ends[0] else low, digits)} {noun}"
    return f"{_ratio(estimate, digits)} {noun}" + f" ({_ratio(low, digits)} to {_ratio(high, digits)})" * interval


def seed_advice(study: Study, section: Section, comparisons: list[Comparison]) -> tuple[str, str] | None:
    """If some comparison lacks seeds: what the runs do tell, and the command that adds enough."""
    if not (undecided := [each for each in comparisons if each.verdict == "undecided"]):
        return None
    seeds, (first, *others) = max(each.effect.seeds_needed for each in undecided), undecided
    runs = f"These {counted(len(section.runs), 'run')}"
    if len(comparisons) > 1:
        fact = f"{runs} leave {1 + len(others)} of the {len(comparisons)} comparisons open."
    elif 0 < (margin := _margin(first.effect)) < 100:
        known = f"rule out a difference in {first.effect.measure.noun} of more than {margin:g}%"
        fact = f"{runs} {known}, but cannot tell whether {first.challenger} or {first.baseline} is ahead."
    else:
        fact = f"{runs} cannot tell whether {first.challenger} or {first.baseline} is ahead."
    return f"{fact} To add seeds:", " && ".join(
        shlex.join([*words, f"seed=range({seeds})"]) for words in _commands(study, section)
    )


def _commands(study: Study, section: Section) -> list[list[str]]:
    """The words that ask for the section's runs, less their seeds: a sweep's own, if one asked for them all."""
    asked = section.runs.sweeps.explode().value_counts()
    if whole := [each for each in asked.index if each in study.commands and asked[each] == len(section.runs)]:
        return [[word for word in shlex.split(study.commands[max(whole)]) if not word.startswith(("seed=", "rerun="))]]
    values = {"solver": section.runs.solver.unique(), "instance": section.runs.instance.unique()}
    grids = [{key: dict.fromkeys(each[key] for each in section.variants.values()) for key in section.baseline}]
    if math.prod(map(len, grids[0].values())) > len(section.variants):  # crossing the keys would add variants
        grids = [{key: {value: None} for key, value in each.items()} for each in section.variants.values()]
    keys = ((f"{key}={','.join(each)}" for key, each in (values | grid).items()) for grid in grids)
    return [["qpas", "run", "-m", *words, *section.title.split()] for words in keys]


def _margin(effect: Effect) -> float:
    """The largest difference that the interval allows, in percent, rounded up to two digits."""
    widest = 100 * math.expm1(min(max(map(abs, effect.whole.interval())), 100))
    scale = 10 ** (1 - math.floor(math.log10(widest))) if widest else 1
    return math.ceil(widest * scale) / scale


def _decimals(size: float) -> int:
    """Enough to show two digits of this size."""
    return max(1 - math.floor(math.log10(size)), 1) if size else 1


def _ratio(logarithm: float, digits: int) -> str:
    ratio = math.exp(max(min(logarithm, 100), -100))
    return f"{ratio:.0f}" if ratio >= 10 ** (digits - 1) else f"{ratio:#.{digits}g}".removesuffix(".")
