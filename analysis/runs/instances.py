"""The instances among a set of runs: their names in the outputs, and their best known radii."""

import json
from functools import cache
from pathlib import PureWindowsPath
from typing import NamedTuple

import pandas as pd

from qpas.problem.catalogue import built_in, is_built_in, provenances, records


class BestKnown(NamedTuple):
    radius: float
    source: str
    is_record: bool  # one of our copies of the published records, which ignore balance; otherwise the user's own


def short_names(runs: pd.DataFrame) -> pd.Series:
    """Each run's instance, with a file named by its stem. Files that share a stem but not their discs keep the path.

    As for a sweep, files with the same discs are one instance. It has the name that was used last.
    """
    is_file = ~runs.instance.map(is_built_in).astype(bool)
    names = runs.instance.groupby(runs.instance_digest.where(is_file)).transform("last").fillna(runs.instance)
    # A Windows path splits at either slash, and the runs may come from any system.
    stems = names.map({name: PureWindowsPath(name).stem or name for name in names.unique()})
    return stems.where(runs.instance_digest.fillna("").groupby(stems).transform("nunique") == 1, names)


def of_the_paper(runs: pd.DataFrame) -> pd.Series:
    """Which runs are on one of the seed paper's instances, as opposed to a file that may have such a name."""
    return runs.source.isin(list(provenances()))


def best_known_radii(runs: pd.DataFrame, plain: bool) -> dict[str, BestKnown]:
    """The radius that each instance's latest run was given, or else its record if there is no clearance or rule."""
    found = {}
    for run in runs.drop_duplicates("instance", keep="last").itertuples() if plain else ():
        if run.source in records() and (pd.isna(run.instance_digest) or run.instance_digest == _digest(run.source)):
            found[run.instance] = BestKnown(*records()[run.source], is_record=True)
    for instance, text in runs.groupby("instance").best_known.last().dropna().items():
        given = json.loads(text)
        found[instance] = BestKnown(given["R0"], given["source"], is_record=False)
    return found


@cache
def _digest(name: str) -> str | None:
    instance = built_in(name)
    return instance.digest if instance else None
