"""The ranking across instances, in plain words."""

from collections.abc import Iterator

from qpas.analysis.inference.ranking import Ranking
from qpas.analysis.inference.statistics import ALPHA
from qpas.analysis.output.numbers import chance
from qpas.analysis.output.verdicts import MOST_NAMES, listed
from qpas.console import counted

QUESTION = (
    "The ranking takes each instance as one piece of evidence, so it speaks of instances like these. "
    "The verdicts take each seed as one, so they speak of these instances only."
)


def basis(ranking: Ranking) -> str:
    """Such as `by mean R0 on 10 instances, with 3 seeds each`."""
    fewest, most = ranking.seeds
    seeds = counted(most, "seed") if fewest == most else f"{fewest} to {most} seeds"
    by = f"{'mean' if ranking.measure.is_score else 'expected'} {ranking.measure.noun}"
    return f"by {by} on {counted(len(ranking.instances), 'instance')}, with {seeds} each"


def standing(ranking: Ranking, variant: str, baseline: str) -> str:
    return {-1: "ahead", 0: "not told apart", 1: "behind"}[ranking.pairs[variant, baseline].sign]


def conclusions(ranking: Ranking) -> Iterator[str]:
    """What the tests show, and what limits them."""
    pairs, instances = len(ranking.pairs) // 2, len(ranking.instances)
    if ranking.friedman is not None and instances > 1:
        p = f"p = {chance(ranking.friedman)}"
        if ranking.friedman <= ALPHA and not ranking.ranks_differ:
            yield f"Friedman's test gives {p}, but its instances are not independent here, so that shows no difference."
        else:
            found = "that the ranks differ" if ranking.ranks_differ else "no clear difference in rank"
            yield f"Friedman's test finds {found} ({p})."
    test = "Wilcoxon's test" + " with Holm's correction" * (pairs > 1)
    clear = sum(pair.sign < 0 for pair in ranking.pairs.values())
    if instances < ranking.fewest_instances:
        among = f"any of the {pairs} pairs" if pairs > 1 else "two variants"
        yield f"{test} needs at least {ranking.fewest_instances} instances to tell {among} apart."
    elif pairs > 1:
        yield f"{test} tells {clear} of the {pairs} pairs apart."
    else:
        yield f"{test} {'tells' if clear else 'does not tell'} the two apart."
    withheld = any(pair.p <= ALPHA and not pair.sign for pair in ranking.pairs.values())
    if ranking.shared_luck and (withheld or ((ranking.friedman or 1) <= ALPHA and not ranking.ranks_differ)):
        yield (
            "A seed that is lucky on one instance is so on the others, which makes these p too small. "
            "A pair is told apart only if the seeds also show it."
        )
    if ranking.left_out:
        yield f"Left out, since no seed was finished there by every variant: {listed(ranking.left_out, MOST_NAMES)}."
