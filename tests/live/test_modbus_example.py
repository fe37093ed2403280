"""examples/modbus_battery.py as a process, with a pymodbus server for the battery."""

import asyncio
import signal
import struct
import sys

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.grids import EXAMPLES
from tests.support.live import PATIENCE_S
from tests.support.on_the_clock import SITE, LiveSite
from tests.support.ports import free_port

pytestmark = pytest.mark.slow

STORAGE = {"max_kwh": 1000, "initial_kwh": 500}
BATTERY = {"name": "battery", "min_kw": -40, "max_kw": 40, "storage": STORAGE}


class Inverter:
    def __init__(self):
        self.port, self.stored_wh, self.setpoints = free_port(), 900_000, asyncio.Queue()

    async def start(self):
        device = SimDevice(1, [SimData(0, count=14, datatype=DataType.REGISTERS)], action=self._accessed)
        self.server = ModbusTcpServer(device, address=("127.0.0.1", self.port))
        await self.server.serve_forever(background=True)

    async def _accessed(self, function, first, address, count, registers, written):
        if written:
            assert (address, count) == (0, 2)
            self.setpoints.put_nowait(struct.unpack(">i", struct.pack(">2H", *written))[0])
        registers[10:14] = [*registers[:2], *divmod(self.stored_wh, 2**16)]

    async def is_told(self, watts):
        async with asyncio.timeout(PATIENCE_S):
            while await self.setpoints.get() != watts:
                pass


async def test_the_battery_follows_its_plan_and_the_plan_its_readings(tmp_path):
    await (inverter := Inverter()).start()
    with LiveSite(tmp_path, SITE | {"generators": [BATTERY, *SITE["generators"][1:]]}) as site:
        site.start("spare", "utility")
        driver = site.spawn(
            *(
                sys.executable,
                EXAMPLES / "modbus_battery.py",
                site.grid,
                "battery",
                "--every",
                1,
                "--watchdog",
                2,
            ),
            *(
                "--host",
                "127.0.0.1",
                "--port",
                inverter.port,
                "--state",
                tmp_path,
                "--broker",
                site.broker.url,
            ),
        )
        await inverter.is_told(40_000)  # it holds more than it must end with
        inverter.stored_wh = 200_000
        await inverter.is_told(-40_000)
        await asyncio.to_thread(site.gives, utility=140)

        await inverter.server.shutdown()
        await asyncio.to_thread(site.gives, utility=100)
        await inverter.start()
        await asyncio.to_thread(site.gives, utility=140)

        while not inverter.setpoints.empty():
            inverter.setpoints.get_nowait()
        driver.signal(signal.SIGTERM)
        await inverter.is_told(0)
        assert await asyncio.to_thread(driver.exits) == 0
    await inverter.server.shutdown()
