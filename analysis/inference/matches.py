"""Which variants meet: those that differ in one key alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from qpas.analysis.runs.study import Section
from qpas.analysis.runs.variants import spelled_out


class Match(NamedTuple):
    """Two variants by their labels, and what they have in common."""

    ours: str
    theirs: str
    others: dict[str, str]  # the values of the other keys that varied
    changes: frozenset[tuple[str, str]] = frozenset()  # those of them that are not the baseline's


@dataclass(frozen=True)
class Meeting:
    """One value of a key against its baseline's, in every setting of the other keys in which both were run."""

    challenger: str
    baseline: str
    matches: list[Match]

    @property
    def crossed(self) -> list[str]:
        """The keys whose values differ between the matches."""
        keys = dict.fromkeys(key for match in self.matches for key in match.others)
        return [key for key in keys if len({match.others[key] for match in self.matches if key in match.others}) > 1]

    def split(self, keys: Iterable[str]) -> Iterator[tuple[dict[str, str], "Meeting"]]:
        """A meeting for each combination of these keys' values."""
        keys, parts = list(keys), defaultdict(list)
        for match in self.matches:
            parts[tuple((key, match.others[key]) for key in keys if key in match.others)].append(match)
        return ((dict(values), Meeting(self.challenger, self.baseline, part)) for values, part in parts.items())

    def squares(self, key: str) -> list[list[tuple[str, str, str, str]]]:
        """For each value of `key` but the first: the pairs of matches that differ in that key alone, as four labels."""
        first, *others = (
            {match.changes.difference(values.items()): match[:2] for match in part.matches}
            for values, part in self.split([key])
        )
        found = ([(*side[rest], *first[rest]) for rest in side if rest in first] for side in others)
        return [squares for squares in found if squares]


def meetings_of(section: Section) -> list[Meeting]:
    """A variant that differs from every other in several keys meets the baseline as a whole."""
    labels = {frozenset(variant.changes.items()): label for label, variant in section.variants.items()}
    matches = defaultdict(list)
    for label, variant in list(section.variants.items())[1:]:
        changes = frozenset(variant.changes.items())
        shared = {key: changes - {(key, value)} for key, value in variant.changes.items()}
        for key, rest in shared.items():
            if rest in labels:
                others = {name: value for name, value in variant.settings.items() if name != key}
                names = spelled_out({key: variant.settings[key]}), spelled_out({key: variant.base[key]})
                matches[names].append(Match(label, labels[rest], others, rest))
        if labels.keys().isdisjoint(shared.values()):
            matches[label, section.baseline].append(Match(label, section.baseline, {}))
    return [Meeting(*names, found) for names, found in matches.items()]
