"""A forecast service for the demo: made-up demand, sunshine and prices, sent as any MQTT client could.

It sends each "day" of four minutes once, just before the agents' window reaches it. So a value that you send
yourself stands for the whole of the present window.

    python forecaster.py HOST [PORT]
"""

import asyncio
import json
import math
import random
import sys
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime

import aiomqtt

ROOT = "cfree/site-demo"
SLOT_S, DAY_S = 5, 240
ANSWER_S = 2


def bump(hour: float, at: float, width: float) -> float:
    return math.exp(-(((hour - at) / width) ** 2))


def demand_kw(hour: float, day: random.Random) -> float:
    """The evening peak is more than the connection and the battery can carry."""
    return 190 + 230 * bump(hour, 11, 4) + day.uniform(480, 560) * bump(hour, 19, 2.2)


def sunshine_kw(hour: float, day: random.Random) -> float:
    return day.uniform(420, 620) * max(0, math.sin(math.pi * (hour - 6) / 12))


def price(hour: float, day: random.Random) -> float:
    return 0.42 if 17 <= hour < 21 else 0.27 if 7 <= hour < 23 else 0.14


Shape = Callable[[float, random.Random], float]
FORECASTS: dict[str, tuple[str, Shape]] = {
    "area/site": ("demand_kw", demand_kw),
    "generator/pv": ("max_kw", sunshine_kw),
    "generator/utility": ("cost_per_kwh", price),
}


def series(shape: Shape, from_s: int, until_s: int) -> dict[str, float]:
    return {
        datetime.fromtimestamp(s, UTC).isoformat(): round(
            shape(s % DAY_S / DAY_S * 24, random.Random(s // DAY_S)), 2
        )
        for s in range(from_s, until_s, SLOT_S)
    }


async def send(client: aiomqtt.Client, subject: str, document: Mapping[str, object]) -> None:
    """Again and again, until an agent has answered."""
    while True:
        await client.publish(f"{ROOT}/input/{subject}", json.dumps(document), qos=1)
        try:
            async with asyncio.timeout(ANSWER_S):
                async for message in client.messages:
                    if (ack := json.loads(message.payload))["id"] == document["id"]:
                        print(
                            f"{document['id']}: {'stored' if ack['accepted'] else ack['reason']}", flush=True
                        )
                        return
        except TimeoutError:
            continue


async def main(host: str, port: str = "1883") -> None:
    sent_until_s = 0
    while True:
        try:
            async with aiomqtt.Client(host, int(port)) as client:
                await client.subscribe(f"{ROOT}/ack/#")
                while True:
                    now_s = int(time.time())
                    from_s = max(sent_until_s, now_s // SLOT_S * SLOT_S)
                    until_s = ((now_s + 4 * SLOT_S) // DAY_S + 2) * DAY_S
                    for subject, (key, shape) in FORECASTS.items() if from_s < until_s else ():
                        document = {"id": f"{subject} from {from_s}", key: series(shape, from_s, until_s)}
                        await send(client, subject, document)
                    sent_until_s = until_s
                    await asyncio.sleep(SLOT_S)
        except aiomqtt.MqttError as error:
            print(f"No broker ({error}); trying again", flush=True)
            await asyncio.sleep(ANSWER_S)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
