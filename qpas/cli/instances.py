"""`qpas instances`."""


def instances() -> None:
    """List the built-in instances, with their provenance and records."""
    from qpas.console import print_table
    from qpas.problem.catalogue import CAVEAT, RECORD_CAVEAT, balanced_radii, provenances, records
    from qpas.problem.instance import MAX_DISCS

    named = [(name, f"{balanced_radii()[name]:.13g}", *about) for name, about in provenances().items()]
    print_table(["instance", "our best R0", "standing", "provenance"], named, numeric=[1])
    print(f"\nAlso equal-N (r = 1) and linear-N (r = 1…N), with masses r², for N up to {MAX_DISCS:,}.\n{CAVEAT}\n")
    rows = [(name, f"{record.radius:.15g}", record.source) for name, record in records().items()]
    print_table(["instance", "record R0", "source"], rows, numeric=[1])
    print(f"\n{RECORD_CAVEAT}\nPackomania is Eckard Specht's record site.")
