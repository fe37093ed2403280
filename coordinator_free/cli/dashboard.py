"""`cfree dashboard`"""

from contextlib import suppress
from typing import Annotated

import typer

from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.extras import require_extra
from coordinator_free.cli.options import GridPath
from coordinator_free.files.grid_file import load_grid
from coordinator_free.link.broker import Broker


@with_broker_options
def dashboard(
    grid: GridPath,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. The page asks for no password.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 picks a free one.")] = 8080,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A host name to answer to, such as a proxy's. May be repeated."),
    ] = None,
    *,
    broker: Broker,
) -> None:
    """Serve a live, read-only web page of a grid, and Prometheus metrics.

    It only observes, so the grid runs the same without it. GRID need hold no costs.
    """
    require_extra("dashboard", "dashboard", "aiohttp", "prometheus_client")
    from coordinator_free.dashboard.listener import allowed_names, listen, url_of
    from coordinator_free.dashboard.server import serve
    from coordinator_free.link.event_loop import run_until_done

    public = load_grid(grid).with_costs({})
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        names = allowed_names(listener, host, allow_host or ())
        print(f"The dashboard is at {url_of(listener)}", flush=True)
        run_until_done(serve(public, broker, listener, names))
