"""`pkb` as a process of its own, whose start and end can take longer than a fit."""

import gc
import sys
from importlib import import_module

from pkb.cli import COMMANDS, INTERRUPTED, main
from pkb.startup import lasting_imports, let_idle_blas_sleep


def run() -> int:
    let_idle_blas_sleep()
    gc.set_threshold(20_000)  # a report makes a million small objects that last to its end
    try:
        for command in COMMANDS.keys() & sys.argv[1:2]:
            with lasting_imports():
                import_module(f"pkb.cli.{command}")
        return main()
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        gc.freeze()  # or Python takes apart, one by one, objects that the system frees at once
