"""`qpas ui`."""

from typing import Annotated

import typer

from qpas.cli.options import TrackingExperiment, TrackingUri, tracking_place


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on loopback.")] = 5000,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Open the latest sweep's runs in the MLflow UI."""
    from qpas.console import say
    from qpas.tracking.store import Store, experiment_name
    from qpas.tracking.ui import check_port, link_to_latest, serve

    uri, name = tracking_place(tracking_uri, tracking_experiment)
    store, experiment = Store.at(uri), experiment_name(name)
    store.require()
    if store.is_server:
        say(f"The tracking server has its own UI: open {link_to_latest(store, experiment, port)}")
        return
    check_port(port)
    store.follow_move()
    say(f"Starting the MLflow UI (Ctrl-C stops it). Open {link_to_latest(store, experiment, port)}")
    serve(store, port)
