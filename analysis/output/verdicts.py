"""Comparisons in plain words, the same for the terminal, the report and the tables."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qpas.analysis.inference.comparisons import Comparison
from qpas.analysis.inference.effects import FEWEST_FOR_PROOF, Effect
from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.measures import TIME
from qpas.analysis.inference.ranking import FEWEST_INSTANCES
from qpas.analysis.inference.statistics import ALPHA
from qpas.analysis.output.numbers import chance, largest_difference, size_text
from qpas.analysis.runs.study import Section
from qpas.analysis.runs.variants import spelled_out
from qpas.console import counted

WORDS = {"disagree": "the instances disagree", "same": "the same"}
MOST_NAMES = 6  # of instances, in one sentence


class Line(NamedTuple):
    subject: str
    text: str
    verdict: str
    indented: bool = False

    def __str__(self) -> str:
        return f"{'    ' * self.indented}{self.subject}: {self.text}"


def question(section: Section) -> str:
    if section.has_target:
        return "Expected work to reach the target radius"
    return f"Mean {section.objective.words} at the end of the budget"


def heading(section: Section) -> str:
    where = section.instances[0] if len(section.instances) == 1 else f"these {len(section.instances)} instances"
    return f"{question(section)} on {where} (less is ahead; brackets hold 95% intervals), at {section.title}:"


def lines_of(findings: Findings) -> Iterator[Line]:
    """A line for each comparison, and below it one for each of its sides, or for each instance if those disagree."""
    for each in findings.comparisons:
        yield Line(name_of(each), verdict_text(findings, each), each.verdict)
        for side in each.sides:
            yield Line(name_of(side), verdict_text(findings, side), side.verdict, indented=True)
        for name, part in each.effect.by_instance.items() if each.verdict == "disagree" else ():
            yield Line(f"on {name}", instance_text(part), part.verdict, indented=True)


def name_of(comparison: Comparison) -> str:
    if comparison.given:
        return f"with {spelled_out(comparison.given)}"
    return f"{comparison.challenger} against {comparison.baseline}"


def full_name_of(whole: Comparison, side: Comparison) -> str:
    """The name of one of `whole.judged`, for a place where it stands alone."""
    given, averaged = whole.held | side.given, side.averaged_over
    scope = [f"with {spelled_out(given)}"] if given else []
    return ", ".join([name_of(whole), *scope, *([f"averaged over {listed(averaged)}"] if averaged else [])])


def verdict_text(findings: Findings, comparison: Comparison) -> str:
    """Such as `worse, 1.5 times the work (1.2 to 1.9)`."""
    verdict, size = verdict_words(comparison)
    return "; ".join([", ".join(filter(None, [verdict, size])), *remarks(findings, comparison)])


def verdict_words(comparison: Comparison) -> tuple[str, str]:
    """The verdict, and the size of the difference if one figure can stand for it."""
    match comparison.verdict:
        case "unpaired":
            return "the two have no instance and seed in common", ""
        case "unreached":
            return "no run of either reached the target; loosen it, or give a larger budget", ""
        case "depends":
            return f"depends on {listed(comparison.depends_on)}", ""
        case "mixed":
            return "mixed", size_text(comparison.effect)
    return _effect_words(comparison.effect)


def remarks(findings: Findings, comparison: Comparison, advise: bool = True) -> Iterator[str]:
    """What else a reader must know to trust a verdict: what it rests on, and what it averages over."""
    if comparison.effects and not comparison.sides:
        yield from _findings_beside(comparison)
        yield from _thin_evidence(findings, comparison)
        if comparison.verdict == "undecided" and (reason := _why_undecided(comparison.effect, advise)):
            yield reason
        if len(comparison.effect.parts) >= FEWEST_INSTANCES:
            yield _count_of_instances(findings, comparison)
        if comparison.averaged_over:
            yield f"averaged over {listed(comparison.averaged_over)}"
    if comparison.held:
        yield f"with {spelled_out(comparison.held)}"


def instance_text(effect: Effect) -> str:
    """The verdict on one instance alone."""
    reason = _why_undecided(effect, advise=False) if effect.verdict == "undecided" else ""
    single = "from one run of each" * (effect.whole.seeds == 1)
    return "; ".join(filter(None, [", ".join(filter(None, _effect_words(effect))), single, reason]))


def listed(names: Iterable[str], most: int | None = None) -> str:
    """Such as `a, b and c`."""
    *first, last = names
    if most and len(first) >= most:
        first, last = first[: most - 1], f"{len(first) + 2 - most} others"
    return f"{', '.join(first)} and {last}" if first else last


def _effect_words(effect: Effect) -> tuple[str, str]:
    if effect.verdict != "same":
        return WORDS.get(effect.verdict, effect.verdict), size_text(effect)
    if not (margin := largest_difference(effect)):
        return "the same", f"with no difference in {counted(effect.whole.seeds, 'seed')}"
    return f"the same within {margin:g}%", size_text(effect)


def _findings_beside(comparison: Comparison) -> Iterator[str]:
    """Where the time, or single instances, tell another story than the verdict."""
    effect = comparison.effect
    if (time := comparison.effects.get(TIME)) and time.sign not in (0, effect.sign):
        agrees = time.sign * effect.whole.estimate > 0 and effect.verdict != "same"
        yield f"{'clearly' if agrees else 'but'} {size_text(time)}"
    disagree = effect.verdict == "disagree"
    if (disagree and comparison.given) or (effect.uneven and not disagree):
        ranked = sorted(effect.by_instance.items(), key=lambda item: item[1].whole.estimate)
        ends = (f"{size_text(part, interval=False)} on {name}" for name, part in (ranked[0], ranked[-1]))
        yield "the instances differ, " * (not disagree) + "from {} to {}".format(*ends)


def _count_of_instances(findings: Findings, comparison: Comparison) -> str:
    tally, (match, *others) = comparison.effect.tally, comparison.meeting.matches
    text = f"ahead on {tally.ahead} of {sum(tally)} instances" + f", tied on {tally.tied}" * bool(tally.tied)
    pair = findings.ranking.pairs[match.ours, match.theirs] if findings.ranking and not others else None
    if pair and pair.sign and comparison.verdict == "undecided":
        text += f", so it ranks {'ahead' if pair.sign < 0 else 'behind'} on instances like these (p = {chance(pair.p)})"
    return text


def _thin_evidence(findings: Findings, comparison: Comparison) -> Iterator[str]:
    effect, instances = comparison.effect, len(findings.section.instances)
    if (count := len(effect.parts)) < instances:
        names = f" ({listed(effect.parts)})" if count <= MOST_NAMES else ""
        yield f"from only {count} of the {instances} instances{names}"
    if comparison.unreached:
        yield f"neither reached the target on {listed(comparison.unreached, MOST_NAMES)}"
    if comparison.cases[0]:
        yield "without {} of the {} cases, in which too few runs reached the target".format(*comparison.cases)
    if effect.whole.seeds == 1:
        yield "from one run of each" if comparison.runs == 1 else "from one seed"
    elif single := [name for name, part in effect.parts.items() if part.ours.runs.min() == 1]:
        yield f"from one run of each on {listed(single, MOST_NAMES)}"
    elif effect.whole.seeds < findings.costs.seeds:
        yield f"from only {effect.whole.seeds} of the {findings.costs.seeds} seeds"
    if min(comparison.successes) == 1 < comparison.runs:
        yield "{} of {runs} runs reached the target, against {}".format(*comparison.successes, runs=comparison.runs)


def _why_undecided(effect: Effect, advise: bool) -> str:
    """Above all, why an interval that excludes zero is no verdict. With `advise`, also how many seeds to run."""
    seeds, more = effect.whole.seeds, effect.more_seeds
    reason = ""
    if seeds < FEWEST_FOR_PROOF:
        reason = f"{counted(seeds, 'seed')} cannot prove any difference"
    elif effect.whole.excludes_zero():
        reason = f"with {seeds} seeds that could still be chance (p = {chance(effect.whole.p)})"
        if effect.whole.p <= ALPHA:
            reason = f"with {seeds} seeds that could still be chance in one of {effect.tests} comparisons"
    if not advise:
        return reason
    if all(effect.whole.open_ends):
        outlook = "loosen the target, or give a larger budget"
    elif not more or not more.enough:
        outlook = "any difference is small beside the scatter of the runs, so more seeds may not settle it"
    elif seeds < FEWEST_FOR_PROOF:
        return f"{reason}, so run {more.total} in all"
    else:
        outlook = f"about {more.total} seeds in all should settle it"
    return f"{reason}; {outlook}" if reason else outlook
