"""One broker that is slow to store, retains nothing, denies a topic, or cannot start."""

import os
import signal
import subprocess

import pytest

from cfree_agent.health import is_healthy
from tests.support.commands import BIN, cfree
from tests.support.live import Mosquitto, wait_until
from tests.support.needs import need_program
from tests.support.proxy import Proxy
from tests.support.trio import Trio

pytestmark = pytest.mark.slow

LEASE_S = 5


def test_a_broker_that_stalls_on_a_retained_message_holds_back_no_beat_and_no_setpoint(tmp_path):
    with Trio(tmp_path, options=(), lease_s=LEASE_S) as live, Proxy(live.broker.port) as link:
        live.start("g2", "g3").start("g1", options=["--broker", link.url]).agreed(on="g1")
        plant = live.follow(live.broker, "g1")
        plant.hears(lambda setpoint: setpoint["on"])
        link.stalls_on = lambda data: data[0] == 0x33  # PUBLISH, retained, at QoS 1
        plant.runs_on_for(LEASE_S)
        assert link.stalled and live.commands("g1") == [True] and "silent" not in live.story()

        live.cfree("set", "g2", "--cost", "0")
        successor = live.follow(live.broker, "g2")
        successor.hears(lambda setpoint: setpoint["on"])
        assert plant.hears(lambda setpoint: not setpoint["on"])


def test_status_needs_nothing_retained(tmp_path):
    with Trio(tmp_path) as live:
        live.start().agreed(on="g1")
        address = ["-h", "127.0.0.1", "-p", str(live.broker.port), "-q", "1"]
        for name in live.names:
            clear = [need_program("mosquitto_pub"), *address, "-t", f"cfree/trio/status/{name}", "-r", "-n"]
            subprocess.run(clear, check=True)
        assert live.status()["cost"] == 1


def test_an_acl_that_denies_only_setpoints_is_named_by_the_agent_and_by_evict(tmp_path):
    (tmp_path / "acl").write_text("topic deny cfree/trio/setpoint/g1\ntopic readwrite cfree/#\n")
    broker = Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl")
    with Trio(tmp_path, broker) as live:
        for name in live.names:
            live.start(name, options=["--health-file", tmp_path / name])
        live.agents["g1"].says("denies cfree/trio/setpoint/g1")
        live.cfree("set", "g1", "--cost", "0")
        live.agreed(cost=0)
        assert [is_healthy(tmp_path / name) for name in ("g1", "g2")] == [False, True]

        live.stop("g1", signal.SIGKILL)
        live.agreed(kept="g1")
        evicted = live.cfree("evict", "g1")
        assert evicted.returncode == 0 and 'setpoint of g1 may still say "on": the ACL' in evicted.stderr


def test_a_mosquitto_that_cannot_start_gives_its_reason_and_its_place(tmp_path):
    (confined := tmp_path / "mosquitto").write_text(
        '#!/bin/sh\necho "1: Error: Unable to open config file $2." >&2\n'
    )
    confined.chmod(0o755)
    grid, environment = Trio(tmp_path).grid, os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    for options, status, then in [
        ([], 0, "embedded broker is used"),
        (["--local-broker", "mosquitto"], 1, "choose"),
    ]:
        run = cfree("run", grid, *options, env=environment)
        assert run.returncode == status, run.stderr
        assert all(words in run.stderr for words in ("Unable to open config file", "AppArmor", then)), (
            run.stderr
        )


def test_a_reload_during_the_imports_waits_for_them(tmp_path):
    with Trio(tmp_path) as live:
        program = [BIN / "python", "-X", "importtime", "-c", "from cfree_agent.entry import main; main()"]
        agent = live.spawn(*program, live.grid, "--name", "g1", "--broker", live.broker.url)
        wait_until(lambda: "asyncio" in agent.log)
        agent.signal(signal.SIGHUP)
        agent.says(f"Read {live.grid} again")
