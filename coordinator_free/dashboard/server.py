"""The web server: three routes, all read-only, beside an observer of the grid."""

import asyncio
import hashlib
import logging
import signal
import socket
import sys
from contextlib import suppress

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.listener import is_addressed
from coordinator_free.dashboard.live_page import LivePage
from coordinator_free.dashboard.metrics import GridMetrics
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.watcher import watcher

_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}

# A client that does not speak HTTP gets its 400, and is not worth a traceback.
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError)))


async def serve(grid: Grid, broker: Broker, listener: socket.socket, names: set[str] | None) -> None:
    """Until SIGTERM or Ctrl-C. It waits for a broker that is down, but not for one that refuses it."""
    history, outage = History(), None

    def on_news(view: GridView) -> None:
        nonlocal outage
        history.record(view)
        if view.outage and not outage:
            print(f"{view.outage}; trying again", file=sys.stderr, flush=True)
        elif outage and not view.outage:
            print(f"connected to the broker at {broker.url}", file=sys.stderr, flush=True)
        outage = view.outage

    observer = watcher(grid, broker, on_news)
    runner = web.AppRunner(
        _application(observer.view, history, names), access_log=None, logger=_log, shutdown_timeout=1
    )
    await runner.setup()
    following = asyncio.create_task(observer.follow(wait_for_broker=True))
    stopping = asyncio.Event()
    with suppress(NotImplementedError):  # on Windows
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    following.add_done_callback(lambda _: stopping.set())
    try:
        await web.SockSite(runner, listener).start()
        await stopping.wait()
    finally:
        await runner.cleanup()
        while not following.done():  # in Python 3.11, wait_for can swallow a cancellation
            following.cancel()
            await asyncio.wait([following], timeout=0.5)
    if not following.cancelled():
        following.result()


def _application(view: GridView, history: History, names: set[str] | None) -> web.Application:
    live_page, registry = LivePage(view, history), CollectorRegistry()
    registry.register(GridMetrics(view, history))

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if is_addressed(request.headers.get("Host", "localhost"), names):
            response = await handler(request)
        else:
            response = web.Response(
                status=421, text="This host name is not allowed; add it with --allow-host.\n"
            )
        response.headers.update(_HEADERS)
        return response

    async def page(request: web.Request) -> web.Response:
        body = live_page.html().encode()
        etag = hashlib.sha256(body).hexdigest()[:32]
        if any(known.value == etag for known in request.if_none_match or ()):
            response = web.Response(status=304)
        else:
            response = web.Response(body=body, content_type="text/html", charset="utf-8")
        response.etag = etag
        return response

    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})

    async def health(_: web.Request) -> web.Response:
        return web.Response(status=503 if view.outage else 200, text=f"{view.outage or 'ok'}\n")

    application = web.Application(middlewares=[guard])
    application.add_routes([web.get("/", page), web.get("/metrics", metrics), web.get("/healthz", health)])
    return application
