"""When a search for a general grid's schedule ends, unless the user says otherwise."""

TIME_LIMIT_S = 60.0
TIMED_GAP = 1e-4  # the share by which a timed grid's cost may lie above its bound
