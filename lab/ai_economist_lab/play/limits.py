"""Where a server listens by default, and the limits of a game's pace."""

LOOPBACK = "127.0.0.1"
MIN_STEPS_PER_SECOND, MAX_STEPS_PER_SECOND = 0.1, 50
