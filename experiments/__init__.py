"""The Hydra app: `planning` says which runs are wanted, and `running` makes them. Installed as `qpas.experiments`."""
