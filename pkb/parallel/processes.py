"""Both ends of a child process that PKB talks to through pipes."""

import os
import subprocess
import sys
from typing import IO, Any


def start_module(name: str, **variables: str) -> subprocess.Popen[bytes]:
    """`python -m name` on this process's import path. Ctrl+C is for the parent alone to act on."""
    deaf_to_ctrl_c: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        deaf_to_ctrl_c = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return subprocess.Popen(
        # -P keeps a user's own random.py, in the current folder, from hiding Python's.
        [sys.executable, "-P", "-m", name],
        env=os.environ | variables | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        **deaf_to_ctrl_c,
    )


def take_standard_streams(binary: bool = False) -> tuple[IO[Any], IO[Any]]:
    """In the child: keep the pipes out of reach of libraries and of further children."""
    mode = "b" if binary else ""
    incoming, outgoing = os.fdopen(os.dup(0), f"r{mode}"), os.fdopen(os.dup(1), f"w{mode}")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    return incoming, outgoing
