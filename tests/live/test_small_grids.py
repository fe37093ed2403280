"""The agent around the protocol, on the smallest grids: its command, its setpoint and its exit."""

import asyncio
import json
import signal
import subprocess

import aiomqtt
import psutil
import pytest

from tests.support.commands import BIN
from tests.support.live import PATIENCE_S, LiveGrid, wait_until
from tests.support.needs import need_program
from tests.support.proxy import Proxy

pytestmark = pytest.mark.slow

GRID = '[[generators]]\nname = "g1"\narea = "A"\ncost = 1\n'


@pytest.fixture
def lone(tmp_path):
    (tmp_path / "lone.toml").write_text(GRID)
    with LiveGrid(tmp_path, tmp_path / "lone.toml", options=("--beat", "0.05")) as grid:
        yield grid


async def publish(live, topic, payload):
    async with aiomqtt.Client("127.0.0.1", live.broker.port) as client:
        await client.publish(f"cfree/lone/{topic}", payload, qos=1, retain=True)


async def setpoint(live):
    async with aiomqtt.Client("127.0.0.1", live.broker.port) as client, asyncio.timeout(PATIENCE_S):
        await client.subscribe("cfree/lone/setpoint/g1")
        return json.loads((await anext(client.messages)).payload)


def test_a_command_does_not_outlive_a_killed_agent(lone):
    agent = lone.agent("g1", "--on-change", "sh -c 'read setpoint; echo started >&2; sleep 600; echo late'")
    agent.says("started")
    family = psutil.Process(agent.popen.pid).children(recursive=True)
    agent.kill()
    try:
        agent.exits()  # the command shares its stderr, so this waits for it
    except AssertionError:
        for member in psutil.wait_procs(family, 0)[1]:
            member.kill()
        raise


def test_sigterm_switches_off_though_the_command_under_way_fails(lone):
    gate = lone.folder / "gate"
    script = f"grep -q true || exit 0; echo started >&2; until [ -e {gate} ]; do sleep 0.02; done; exit 3"
    agent = lone.agent("g1", "--on-change", f"sh -c '{script}'")
    agent.says("started")
    agent.signal(signal.SIGTERM)
    agent.says("Leaving")
    gate.touch()
    assert (agent.exits(), "Left, holding nothing" in agent.log) == (0, True)


async def test_sigterm_while_cut_off_is_told_when_the_link_returns(lone):
    with Proxy(lone.broker.port) as link:
        lone.start(options=["--broker", link.url]).agreed()
        agent = lone.agents["g1"]
        link.cut()
        agent.says("trying again")
        agent.signal(signal.SIGTERM)
        agent.says("Leaving")
        link.state = "up"
        assert agent.exits() == 0
    assert (await setpoint(lone))["on"] is False


async def test_a_release_that_nobody_heard_is_reported_and_sent_at_the_next_start(lone):
    lone.start().agreed()
    agent = lone.agents["g1"]
    lone.broker.kill()
    assert (lone.stop("g1"), "could not be told of the release" in agent.log) == (1, True)
    lone.broker.start()
    lone.start(options=["--beat", "600"])  # so that no ballot comes first
    assert (await setpoint(lone))["on"] is False


def test_watch_ends_when_its_reader_has_gone(lone):
    lone.start().agreed()
    command = [BIN / "cfree", "watch", lone.grid, "--broker", lone.broker.url]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:
        try:
            watch.stdout.readline()
            watch.stdout.close()
            lone.cfree("set", "g1", "--cost", "2")
            watch.wait(PATIENCE_S)
        finally:
            watch.kill()
        assert "lost the broker" not in (log := watch.stderr.read()) and "Traceback" not in log


async def test_what_an_earlier_grid_left_retained_is_no_problem(lone):
    for topic, body in (("status/gone", '"kind":"status"'), ("presence/gone", '"state":"left"')):
        await publish(lone, topic, f'{{"protocol":1,"grid":"earlier","body":{{{body}}}}}')
    lone.start().agreed()
    assert json.loads(lone.cfree("status", "--json").stdout)["problems"] == []


def test_an_evicted_holder_does_not_repeat_its_old_setpoint(lone):
    lone.grid.write_text("".join(GRID.replace("1", str(number)) for number in (1, 2, 3)))
    lone.options = ("--beat", "0.25")
    topic = ["-t", "cfree/lone/setpoint/g1"]
    plant = lone.spawn(need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", lone.broker.port, *topic)
    with Proxy(lone.broker.port) as link:
        lone.start("g2", "g3").start("g1", options=["--broker", link.url]).agreed(on="g1")
        wait_until(lambda: plant.out)
        link.cut()
        lone.agreed(kept="g1", without=["g1"])
        lone.cfree("set", "g2", "--cost", "0")
        assert lone.cfree("evict", "g1").returncode == 0
        told = len(plant.out)
        link.state = "up"
        wait_until(lambda: len(plant.out) > told)
    assert plant.schedules[told]["on"] is False
