import os

import pytest

from tests.support.live import LiveGrid


@pytest.mark.parametrize("search", ["rounds", "paper"])
@pytest.mark.slow
def test_a_working_agent_imports_no_numpy_cli_or_web_code(tmp_path, search):
    with LiveGrid(tmp_path, options=["--search", search, "--once"]) as live:
        agent = live.agent("g1", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        live.start(*live.names[1:])
        assert (agent.exits(), agent.schedules[0]["cost"]) == (0, 12)
    imported = {line.rpartition("|")[2].strip() for line in agent.err if line.startswith("import time:")}
    assert {"uvloop", "aiomqtt", "pydantic"} <= imported
    assert imported.isdisjoint(
        ["numpy", "scipy", "typer", "rich", "aiohttp", "amqtt", "coordinator_free.cli"]
    )
