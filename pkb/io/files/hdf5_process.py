"""Run as a program: an HDF5 file on standard input becomes an .npz archive on standard output.

The HDF5 library can crash or hang on a damaged file, which must not end the dashboard. This file
imports nothing of PKB's, so that it starts quickly.

Arguments: the most bytes to load, and the groups or datasets to load. The archive's `tree` is JSON:
each node's path, with its attributes, its shape if it is a dataset, and its `text` or the name of
its `array` if it was loaded.
"""

import io
import json
import sys
from typing import Any

import numpy as np

HAS_LINKS, TOO_LARGE = 10, 11
_DESCRIBED = ("obs", "var", "X", "layers")
_ATTRIBUTES = ("_index", "column-order", "encoding-type", "shape")


def _plain(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value.tolist()


def main(room: int, wanted: list[str]) -> int:
    import h5py

    stored = h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r")
    links: dict[str, Any] = {}
    stored.visititems_links(links.__setitem__)
    # HDF5 can point to other files on this machine, and an upload must not read those.
    if not all(isinstance(link, h5py.HardLink) for link in links.values()):
        return HAS_LINKS
    tree = {}
    arrays: dict[str, Any] = {}
    for path in [path for path in links if path.partition("/")[0] in _DESCRIBED]:
        node = stored[path]
        entry = tree[path] = {name: node.attrs[name] for name in _ATTRIBUTES if name in node.attrs}
        if not isinstance(node, h5py.Dataset):
            continue
        if node.external or node.is_virtual:
            return HAS_LINKS
        entry["dataset"] = node.shape
        if any(f"{path}/".startswith(f"{top}/") for top in wanted):
            room -= (node.size or 0) * max(8, node.dtype.itemsize)
            if room < 0:
                return TOO_LARGE
            if node.dtype.kind in "OS":
                entry["text"] = node[()]
            elif node.dtype.kind in "biuf":
                entry["array"] = f"array{len(arrays)}"
                arrays[entry["array"]] = node[()]
    archive = io.BytesIO()
    np.savez(archive, tree=json.dumps(tree, default=_plain).encode(), **arrays)
    sys.stdout.buffer.write(archive.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
