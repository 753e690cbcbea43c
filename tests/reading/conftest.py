import pytest


@pytest.fixture
def write(tmp_path):
    """Return a function that writes text or bytes to a file, exactly, and returns its path."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
