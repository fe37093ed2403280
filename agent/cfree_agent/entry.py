"""What `cfree-agent` starts. A reload that comes during the imports must wait, and not end the process."""

import signal


def main() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    from cfree_agent import main

    main.main()
