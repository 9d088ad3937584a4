"""From tracked runs to statistics, tables, figures and the report. Installed as `qpas.analysis`."""

from qpas.analysis.runs.frame import load_runs

__all__ = ["load_runs"]
