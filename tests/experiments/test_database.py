"""New SQLite stores, which are copies of a blank one."""

import pytest

from qpas.experiments import database
from qpas.experiments.store import Store


@pytest.mark.parametrize("kept", [slice(None), slice(0), slice(50_000)], ids=["whole", "emptied", "cut short"])
def test_a_new_store_works_and_knows_nothing_of_the_first(tmp_path, monkeypatch, kept):
    monkeypatch.setattr(database, "cache_folder", lambda: tmp_path)
    for name in "earlier", "later":
        folder = tmp_path / name
        folder.mkdir()
        monkeypatch.chdir(folder)
        store = Store.at("sqlite:///mlflow.db")
        experiment = store.open_experiment(name)
        store.client.create_run(experiment)
        (blank,) = tmp_path.glob("*.db")
        blank.write_bytes(blank.read_bytes()[kept])
    assert {each.name for each in store.client.search_experiments()} == {"Default", "later"}
    assert b"earlier" not in store.file.read_bytes()
