"""`cfree-agent`: options in, signals handled, exit status out."""

import asyncio
import signal
import sys
from argparse import Namespace

from cfree_agent.life import Life
from cfree_agent.log import Log
from cfree_agent.options import parse_options
from cfree_agent.outlet import unblocked_output
from cfree_agent.set_up import set_up
from coordinator_free.errors import InputError, RunError, report_error, shorten_warnings
from coordinator_free.link.event_loop import run_until_done


async def _run(options: Namespace) -> None:
    setup, loop = set_up(options), asyncio.get_running_loop()
    life = Life(options, setup, Log(setup.ground.grid.generators[setup.rank].name, options.json))
    for number, handler in (
        (signal.SIGTERM, life.leave),
        (signal.SIGINT, life.leave),
        (signal.SIGHUP, life.reload),
    ):
        loop.add_signal_handler(number, handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])
    await life.run()


def main() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])  # until the loop takes it over
    options = parse_options()
    shorten_warnings()
    with unblocked_output(patient=options.once):
        try:
            run_until_done(_run(options))
        except (InputError, RunError) as error:
            sys.exit(report_error(error))
        except KeyboardInterrupt:
            sys.exit(report_error(RunError("interrupted")))
