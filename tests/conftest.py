import pytest


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a space and an accent in its path."""
    folder = tmp_path / "mes études"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder
