import pytest
from score_files import musicxml

from phrase._read import read_score


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, name="score"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_score(path)

    return read


@pytest.fixture
def solo(read):
    """Reads one MusicXML part, given bar by bar."""
    return lambda *bars, **options: read(musicxml(bars, **options))
