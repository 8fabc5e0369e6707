import pytest

from sim.config import load_study
from sim.support.errors import InputError


@pytest.fixture
def read(tmp_path):
    """Given a config's text or bytes, its study."""

    def load(content):
        path = tmp_path / "study.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_study(path)

    return load


@pytest.fixture
def refusal(read):
    """Given a bad config, its message."""

    def message(content):
        with pytest.raises(InputError) as caught:
            read(content)
        return str(caught.value)

    return message
