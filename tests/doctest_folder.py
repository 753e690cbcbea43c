"""A pytest plugin that runs each docstring's examples in an empty folder, as some write files."""

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
