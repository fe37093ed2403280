"""`EmbeddedAgent` in this process, with a real Mosquitto. A grid of one generator is its own majority."""

import asyncio
import json
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from cfree_agent.embedded import EmbeddedAgent
from coordinator_free import InputError, RunError
from tests.support.live import Mosquitto

GRID = {
    "slot_length": "1h",
    "horizon": 3,
    "rolling": True,
    "areas": [{"name": "site", "demand_kw": 100}],
    "generators": [{"name": "g", "max_kw": 300, "cost_per_kwh": 1}],
}


@pytest.fixture
def embed(tmp_path):
    (path := tmp_path / "grid.json").write_text(json.dumps(GRID))
    with Mosquitto(tmp_path) as broker:
        usual = {"broker": broker.url, "state": tmp_path / "state", "beat": 0.1}
        yield lambda on_setpoint, **options: EmbeddedAgent(path, "g", on_setpoint, **usual | options)


async def test_setpoints_follow_inputs_and_cancelling_switches_off(embed):
    told = asyncio.Queue()
    running = asyncio.create_task((agent := embed(told.put)).run())
    await agent.tell({"min_down": timedelta(0)})
    assert (await told.get())["mw"] == 0.1
    hours = pd.date_range(datetime.now(UTC).replace(minute=0, second=0, microsecond=0), periods=5, freq="h")
    await agent.tell({"demand_kw": pd.Series([250] * 5, hours)}, area="site")
    assert (await told.get())["mw"] == 0.25
    for bad, says in (({"max_kv": 1}, "did you mean 'max_kw'"), ({"kw": float("nan")}, "written as JSON")):
        with pytest.raises(InputError, match=says):
            await agent.tell(bad)
    running.cancel()
    await asyncio.wait([running])
    assert running.cancelled() and not told.get_nowait()["on"]
    with pytest.raises(RunError, match="has ended"):
        await agent.tell({"available": True})

    running = asyncio.create_task(embed(told.put).run())  # the journal is free again, and has the input
    while not (setpoint := await told.get())["on"]:
        pass
    assert setpoint["mw"] == 0.25
    running.cancel()
    await asyncio.wait([running])


@pytest.mark.parametrize(
    ("fault", "says"), [("raises", "raised OSError('stuck')"), ("hangs", "hung for 0.2 s")]
)
async def test_only_a_return_is_a_release(embed, caplog, fault, says):
    on = asyncio.Event()

    async def obey(setpoint):
        if setpoint["on"]:
            on.set()
        elif fault == "raises":
            raise OSError("stuck")
        else:
            await asyncio.Event().wait()

    running = asyncio.create_task(embed(obey, on_change_timeout=0.2).run())
    await on.wait()
    running.cancel()
    with pytest.raises(RunError, match="the on_setpoint callback failed, so any slot is kept"):
        await running
    assert f"The on_setpoint callback {says}" in caplog.text


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"brocker": "x"}, "did you mean 'broker'"),
        ({"beat": "soon"}, "no number of seconds"),
        ({"once": True}, "no option"),
    ],
)
def test_a_bad_option_is_refused_at_once(options, says):
    with pytest.raises(InputError, match=says):
        EmbeddedAgent("grid.toml", "g", print, **options)
