import pytest


@pytest.fixture
def write(tmp_path):
    """Saves text, lines or bytes in a file, and returns its path."""

    def save(content, name="data.csv"):
        if isinstance(content, list):
            content = "\n".join([*content, ""])
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
