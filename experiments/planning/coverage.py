"""How a sweep's instances, their names and the rows of `best_known` fit together, and where they do not."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from qpas.console import first_few
from qpas.errors import InputError, quote, quote_path
from qpas.experiments.planning.job import Job
from qpas.formats.reading.source.encoding import ASSUMED
from qpas.problem.bounds import lower_bound
from qpas.problem.catalogue import is_built_in, record_for

LONGEST_LIST = 10
ROUNDING = 1e-3  # a published radius may lie this share below the true one


class Coverage:
    """Is told of every job that a sweep asks for, before duplicates are dropped."""

    def __init__(self) -> None:
        self._cases: dict[tuple[object, ...], Job] = {}  # one job for each instance, file of radii and clearance
        self._merged: dict[str, str] = {}  # from a file to the one whose runs stand for it

    def add(self, job: Job, kept: Job) -> None:
        """`kept` is the first job with the same run key, which is the one that runs."""
        instance, first = job.instance, kept.instance.name
        self._cases.setdefault((instance.name, job.best_known, instance.clearance, instance.wall_clearance), job)
        if Path(instance.name) != Path(first):
            self._merged[instance.name] = first
        if job.given_radius and job.given_radius != kept.given_radius:
            subject = f"{quote_path(first)} and {quote_path(instance.name)} have the same discs, but"
            subject = f"{quote_path(first)} is asked for twice, with" if first == instance.name else subject
            raise InputError(f"{subject} different rows of best_known; keep one")

    def remarks(self) -> Iterator[str]:
        """Raises InputError if one row of best_known would serve different discs."""
        jobs = list(self._cases.values())
        for name, first in self._merged.items():
            yield f"Warning: {quote_path(name)} has the same discs as {quote_path(first)}, which runs in its place."
        by_stem = defaultdict(list)
        for name in dict.fromkeys(job.instance.name for job in jobs if job.instance.name not in self._merged):
            by_stem[Path(name).stem].append(name)
        for stem, names in by_stem.items():
            if len(names) > 1:
                yield f"Warning: {listed(names)} are different instances with one stem, {quote(stem)}."
        yield from _unused_rows(jobs)
        yield from remarks_on(jobs)


def remarks_on(jobs: Collection[Job]) -> Iterator[str]:
    """What can be said of these jobs' best known radii without knowing the rest of the sweep."""
    for table in dict.fromkeys(job.best_known for job in jobs if job.best_known):
        file, own = quote_path(table.path), [job for job in jobs if job.best_known == table]
        lacking, given = [job for job in own if not job.given_radius], [job for job in own if job.given_radius]
        if names := _names(job for job in lacking if not record_for(job.instance)):
            advice = " The file is not UTF-8, so check its names." * (ASSUMED in table.how)
            yield f"Warning: {file} gives no radius for {names}, so there is no gap for them.{advice}"
        if names := _names(job for job in lacking if record_for(job.instance)):
            yield f"Warning: {file} gives no radius for {names}, so their gaps count from the built-in records."
        if names := _names(filter(_is_impossible, given)):
            yield f"Warning: no layout can be as small as the radius in {file} for {names}; check its unit."
        if any(job.instance.clearance or job.instance.wall_clearance for job in given):
            yield f"Warning: gaps count from the radii in {file} as they stand, also for the runs with a clearance."


def listed(names: Iterable[str]) -> str:
    return first_few([quote_path(name) for name in names], LONGEST_LIST)


def _names(jobs: Iterable[Job]) -> str:
    return listed(dict.fromkeys(job.instance.name for job in jobs))


def _is_impossible(job: Job) -> bool:
    return (job.given_radius or 0) < (1 - ROUNDING) * lower_bound(job.instance.under(balance=False))


def _unused_rows(jobs: list[Job]) -> Iterator[str]:
    for table in dict.fromkeys(job.best_known for job in jobs if job.best_known):
        served: dict[str, Job] = {}
        for job in (job for job in jobs if job.best_known == table):
            for row in table.rows_of(job.instance.name):
                if (other := served.setdefault(row, job).instance).digest != job.instance.digest:
                    both = f"{quote_path(other.name)} and {quote_path(job.instance.name)}"
                    advice = "rename the file" if any(map(is_built_in, (other.name, job.instance.name))) else ""
                    raise InputError(
                        f"the row {quote(row)} of {quote_path(table.path)} fits both {both}; "
                        f"{advice or 'give each a row with its whole path'}"
                    )
        yield f"Best known radii come from {quote_path(table.path)}."
        if unused := [row for row in table.radii if row not in served]:
            yield f"Warning: these rows of {quote_path(table.path)} match no instance of the sweep: {listed(unused)}."
