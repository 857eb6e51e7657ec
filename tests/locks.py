"""Windows' refusal to rename or remove an open file, imitated on any system."""

import errno
import math
import os
from pathlib import Path

from pkb.runs import files


def lock(monkeypatch, path, refusals=math.inf):
    """As Excel holds a file; with a number of `refusals`, as a virus scanner does."""
    refused = []

    def guarded(operation):
        def call(*paths, **options):
            if path.resolve() in (Path(p).resolve() for p in paths) and len(refused) < refusals:
                refused.append(operation)
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return operation(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(files, "RETRY_SECONDS", (0,) * len(files.RETRY_SECONDS))


def contents(folder):
    """Every file, hidden ones included."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
