"""Runs are read once each, whatever another process writes between two pages."""

import pytest

from qpas.tracking import runs as reading
from qpas.tracking.store import Store

from head_start import copy_empty_database


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "PAGE", 4)
    copy_empty_database(tmp_path / "mlflow.db")
    return Store.at("sqlite:///mlflow.db", tmp_path)


def create(store, starts):
    experiment = store.open_experiment("qpas")
    return [store.client.create_run(experiment, start).info.run_id for start in starts]


def after_each_page(store, monkeypatch, action):
    search = store.client.search_runs

    def search_runs(*arguments, **options):
        action(page := search(*arguments, **options))
        return page

    monkeypatch.setattr(store.client, "search_runs", search_runs)


@pytest.mark.parametrize("starts", [range(1, 12), [5] * 11, [1, 2, 2, 2, 2, 2, 2, 3, 3, 4, 4]])
@pytest.mark.parametrize("write", ["start", "delete", "finish"])
def test_a_writer_neither_repeats_nor_hides_a_run(store, monkeypatch, starts, write):
    before = create(store, starts)
    writes = {
        "start": lambda page: create(store, [99]),
        "delete": lambda page: store.client.delete_run(page[0].info.run_id),
        "finish": lambda page: store.client.set_terminated(page[0].info.run_id),
    }
    after_each_page(store, monkeypatch, writes[write])
    found = [run.id for run in reading.read_runs(store, "qpas", "attributes.status = 'RUNNING'")]
    assert sorted(found) == sorted(before)


@pytest.mark.parametrize("together", [1, 3, 5, 60])
def test_the_rows_fetched_grow_as_the_runs_do(store, monkeypatch, together):
    create(store, [1 + number // together for number in range(60)])
    rows = []
    after_each_page(store, monkeypatch, rows.extend)
    assert len(reading.read_runs(store, "qpas")) == 60
    assert len(rows) <= 3 * 60
