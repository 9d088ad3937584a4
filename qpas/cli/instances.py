"""`qpas instances`."""

from collections import defaultdict
from itertools import groupby
from typing import Annotated

import typer


def instances(
    every_record: Annotated[
        bool, typer.Option("--records", help="Also give the record of each equal-N and linear-N that has one.")
    ] = False,
) -> None:
    """List the built-in instances, with their provenance and records."""
    from qpas.console import print_table
    from qpas.problem.catalogue import CAVEAT, FAMILY, NR_CREDIT, RECORD_CAVEAT, balanced_radii, provenances, records
    from qpas.problem.instance import MAX_DISCS

    named = [(name, f"{balanced_radii()[name]:.13g}", *about) for name, about in provenances().items()]
    print_table(["instance", "our best R0", "standing", "provenance"], named, numeric=[1])
    print(f"\nThese are suite=paper. {CAVEAT}\nThe NR instances below are suite=nr. {NR_CREDIT}")
    print(f"Also equal-N (r = 1) and linear-N (r = 1…N), with masses r², for N up to {MAX_DISCS:,}.\n")
    rows, sizes = [], defaultdict(list)
    for name, record in records().items():
        if family := FAMILY.fullmatch(name):
            sizes[family[1]].append(int(family[2]))
        follows = family and f"{family[1]}-{int(family[2]) - 1}" in records()
        if every_record or not follows:
            rows.append((name, f"{record.radius:.15g}", record.source))
    print_table(["instance", "record R0", "source"], rows, numeric=[1])
    print()
    if not every_record:
        for kind, counts in sizes.items():
            print(f"{kind}-N has a record for N = {_ranges(counts)}.")
        print("qpas instances --records lists them all, with their sources.")
    print(f"{RECORD_CAVEAT}\nPackomania is Eckard Specht's record site.")


def _ranges(numbers: list[int]) -> str:
    """Such as "2 to 400, 500"."""
    pairs = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in pairs)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
