"""The Hydra configuration, installed as `qpas.conf`."""
