"""The floor: forked aiomqtt clients that only connect, then twice answer one client's question to all.

Run as a module with a port and a count, it prints the seconds that each of the two steps took.
"""

import asyncio
import gc
import os
import signal
import socket
import sys
import time

import aiomqtt
import uvloop


def _client(port: int) -> aiomqtt.Client:
    return aiomqtt.Client(
        "127.0.0.1", port, timeout=60, socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    )


async def _answer(port: int, connected: int) -> None:
    async with _client(port) as client:
        await client.subscribe("ask")
        os.write(connected, b".")
        async for _ in client.messages:
            await client.publish("answer", b"here")


async def _ask_twice(port: int, count: int) -> float:
    async with _client(port) as client:
        await client.subscribe("answer")
        started_at = time.monotonic()
        for _ in range(2):
            await client.publish("ask", b"who")
            for _ in range(count):
                await anext(client.messages)
        return time.monotonic() - started_at


def main(port: int, count: int) -> None:
    import concurrent.futures.thread  # noqa: F401 (loaded before the fork, as for our own agents)
    import encodings.idna  # noqa: F401

    gc.freeze()
    reader, writer = os.pipe()
    children = []
    started_at = time.monotonic()
    try:
        for _ in range(count):
            if not (pid := os.fork()):
                try:
                    uvloop.run(_answer(port, writer))
                finally:
                    os._exit(0)
            children.append(pid)
        for _ in range(count):
            os.read(reader, 1)
        print(time.monotonic() - started_at, uvloop.run(asyncio.wait_for(_ask_twice(port, count), 60)))
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        for pid in children:
            os.waitpid(pid, 0)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
