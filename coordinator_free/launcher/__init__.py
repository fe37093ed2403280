"""`cfree run`: a whole grid of agent processes on this machine. It starts and watches; it never schedules."""
