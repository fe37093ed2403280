"""A battery on Modbus TCP, with its agent in the same program. It needs `pip install pymodbus`.

    python modbus_battery.py site.toml battery --host 192.0.2.10 --state journal --broker mqtt://hub:1883

The registers below are made up. Put those of your inverter's manual in their place. Set the inverter to
stop by itself when it has heard nothing for --watchdog seconds: nothing else can stop one that is cut off.
"""

import argparse
import asyncio
import logging
import signal
import time
from collections.abc import Awaitable, Callable
from typing import Any

from pymodbus import ModbusException
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.pdu import ModbusPDU

from cfree_agent.embedded import EmbeddedAgent
from coordinator_free import InputError

# Holding registers. Each value is a signed 32-bit number in two of them. Power is negative while it charges.
SETPOINT_W = 0
POWER_W, STORED_WH = 10, 12
INT32 = AsyncModbusTcpClient.DATATYPE.INT32


class Battery:
    def __init__(self, client: AsyncModbusTcpClient, watchdog_s: float) -> None:
        self._client, self._watchdog_s = client, watchdog_s
        self._reached_at = time.monotonic()

    @property
    def has_stopped_itself(self) -> bool:
        return time.monotonic() - self._reached_at > self._watchdog_s

    async def obey(self, setpoint: dict[str, Any]) -> None:
        """Returning tells the agent that the battery has obeyed. After an exception it is asked again."""
        registers = self._client.convert_to_registers(round(setpoint["mw"] * 1e6), INT32)
        try:
            await self._ask(lambda: self._client.write_registers(SETPOINT_W, registers))
        except ModbusException:
            if setpoint["mw"] or not self.has_stopped_itself:
                raise

    async def measure(self) -> dict[str, float]:
        return {"kw": await self._read(POWER_W) / 1000, "stored_kwh": await self._read(STORED_WH) / 1000}

    async def _read(self, address: int) -> int:
        answer = await self._ask(lambda: self._client.read_holding_registers(address, count=2))
        value = self._client.convert_from_registers(answer.registers, INT32)
        assert isinstance(value, int)
        return value

    async def _ask(self, request: Callable[[], Awaitable[ModbusPDU]]) -> ModbusPDU:
        if not self._client.connected and not await self._client.connect():
            raise ModbusException("the battery does not answer")
        answer = await request()
        self._reached_at = time.monotonic()
        if answer.isError():
            raise ModbusException(f"the battery refuses: {answer}")
        return answer


async def report(battery: Battery, agent: EmbeddedAgent, every_s: float) -> None:
    """A battery that has long been silent is reported as unavailable, so that others take its place."""
    while True:
        try:
            try:
                await agent.tell(await battery.measure() | {"available": True})
            except ModbusException as error:
                logging.warning("No reading: %s", error)
                if battery.has_stopped_itself:
                    await agent.tell({"available": False})
        except InputError as refusal:
            if not str(refusal).startswith("repeated"):
                logging.warning("A reading was refused: %s", refusal)
        await asyncio.sleep(every_s)


async def main(options: argparse.Namespace) -> None:
    client = AsyncModbusTcpClient(options.host, port=options.port, timeout=2, retries=0, reconnect_delay=0)
    battery = Battery(client, options.watchdog)
    agent = EmbeddedAgent(
        options.grid, options.name, battery.obey, state=options.state, broker=options.broker
    )
    try:
        async with asyncio.TaskGroup() as tasks:
            both = [tasks.create_task(agent.run()), tasks.create_task(report(battery, agent, options.every))]
            for number in (
                signal.SIGTERM,
                signal.SIGINT,
            ):  # cancelled, the agent sets the battery to 0 and leaves
                asyncio.get_running_loop().add_signal_handler(
                    number, lambda: [task.cancel() for task in both]
                )
    finally:
        client.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("grid", help="the grid file")
    parser.add_argument("name", help="the battery's name in it")
    parser.add_argument("--host", required=True, help="the battery's address")
    parser.add_argument("--port", type=int, default=502)
    parser.add_argument("--state", required=True, help="a folder for the agent's journal")
    parser.add_argument("--broker", default="mqtt://127.0.0.1:1883")
    parser.add_argument("--every", type=float, default=10, help="seconds between readings")
    parser.add_argument("--watchdog", type=float, default=60, help="the inverter's own, in seconds")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    asyncio.run(main(parser.parse_args()))
