"""Imported by the tests' fork server."""

from head_start import prepare_for_workers

prepare_for_workers()
