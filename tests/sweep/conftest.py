from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def workers_can_import_the_toys(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
