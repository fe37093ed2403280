import pytest

from tests.support.live import LiveGrid


@pytest.fixture
def idle(tmp_path):
    """A broker for twelve-bus, and no agent yet."""
    with LiveGrid(tmp_path) as grid:
        yield grid


@pytest.fixture
def live(idle):
    """All eight agents of twelve-bus, agreed."""
    idle.start().agreed(on="g3 g4 g6", cost=12)
    return idle
