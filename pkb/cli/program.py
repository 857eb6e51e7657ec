"""`pkb` as a process of its own, whose start and end can take longer than a fit."""

import gc
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module

from pkb.cli import COMMANDS, INTERRUPTED, Parser, main
from pkb.errors import PKBError
from pkb.startup import lasting_imports, let_idle_blas_sleep


def run() -> int:
    let_idle_blas_sleep()
    commands = COMMANDS.keys() & sys.argv[1:2]
    if commands:
        sys.setswitchinterval(0.0005)  # or a thread of arithmetic waits 5 ms after each NumPy call
        gc.set_threshold(20_000)  # a report makes a million small objects that last to its end
    try:
        with _processes_for_folds(sys.argv[1:]):
            for command in commands:
                with lasting_imports():
                    import_module(f"pkb.cli.{command}")
            return main()
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        gc.freeze()  # or Python takes apart, one by one, objects that the system frees at once


def _processes_for_folds(arguments: list[str]) -> AbstractContextManager[None]:
    """They load their libraries while this process loads its own and reads the files."""
    parser = Parser(add_help=False, allow_abbrev=False)
    for flag, kind in (("--folds", int), ("--jobs", int), ("--scheduler", str)):
        parser.add_argument(flag, type=kind)
    with suppress(PKBError):  # the command's own parser will say what is wrong
        asked, _ = parser.parse_known_args(arguments)
        if arguments[:1] == ["fit"] and asked.folds and not asked.scheduler:
            from pkb.parallel import starting_early
            from pkb.runs.worker import prepare_process

            return starting_early(asked.jobs, 2 * asked.folds, prepare_process)
    return nullcontext()
