"""Starts the `ai-economist` command, which is also `python -m ai_economist_lab`."""

import gc


def _start() -> None:
    # Importing torch and numba makes a million objects that all stay. Looking among them for
    # garbage, as they come and again at exit, would take a second.
    gc.set_threshold(100_000)
    from ai_economist_lab.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    _start()
