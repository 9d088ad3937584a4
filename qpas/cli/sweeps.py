"""`qpas sweeps`."""

from qpas.cli.options import TrackingExperiment, TrackingUri, tracking_place


def sweeps(tracking_uri: TrackingUri = None, tracking_experiment: TrackingExperiment = None) -> None:
    """List the sweeps of the tracked runs, oldest first, with the ids that --sweep takes."""
    from qpas.console import print_table
    from qpas.errors import NoRuns, quote
    from qpas.tracking.runs import read_runs
    from qpas.tracking.store import Store, experiment_name
    from qpas.tracking.sweeps import sweeps_of

    uri, name = tracking_place(tracking_uri, tracking_experiment)
    store, experiment = Store.at(uri), experiment_name(name)
    store.require()
    if not (found := sweeps_of(read_runs(store, experiment))):
        raise NoRuns(f"there are no sweeps in experiment {quote(experiment)} of {store}")
    rows = (
        [
            each.id,
            f"{each.started:%Y-%m-%d %H:%M}",
            f"{len(each.finished)} of {each.jobs or len(each.asked)}",
            each.command,
        ]
        for each in found
    )
    print_table(["sweep", "date", "runs finished", "command"], rows, numeric=[2])
