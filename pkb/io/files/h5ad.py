"""AnnData files: `X` or a layer as the expression, and `obs` as the table of samples."""

import io
import json
import math
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from pkb.errors import PKBError
from pkb.io.files import hdf5_process, limits
from pkb.io.files.frames import Columns, explaining_damage, require_room, text_rows
from pkb.io.files.source import Source, unpack
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

# From a node's path to its attributes, with `dataset` (its shape) and `values` where it has them.
Tree = dict[str, dict[str, Any]]

_KIND = "an AnnData file"
_ID_WORDS = ("gene", "symbol", "name", "ensembl", "entrez", "feature", "id")
_PATIENCE_SECONDS = 60
_BYTES_A_SECOND = 2**22


def matrix_names(source: Source) -> list[str]:
    with explaining_damage(source.name, _KIND):
        return list(_matrices(_read_outline(source)))


def read_h5ad(source: Source, role: str, layer: str | None, log: Log) -> list[str]:
    """Rows of text: one for each gene if the role is the expression, or else for each sample."""
    with explaining_damage(log.file, _KIND):
        tree = _read_outline(source)
        samples, genes = (_column(tree, name, tree[name]["_index"]) for name in ("obs", "var"))
        require_bulk(log.file, len(samples))
        if role != "expression":
            return text_rows([("sample", samples), *_columns(tree, "obs")])
        require_room(log.file, len(genes), len(samples))
        matrices = _matrices(tree)
        path = matrices[choose_layer(list(matrices), layer, log)]
        values = _read_matrix(source, tree, path, (len(samples), len(genes)))
        return expression_rows(genes, _columns(tree, "var"), samples, values)


def require_bulk(file: str, n_samples: int) -> None:
    if n_samples > limits.MAX_SAMPLES:
        raise PKBError(
            f"{file} has {n_samples:,} samples, and the limit is {limits.MAX_SAMPLES:,}. If they "
            "are single cells, sum each patient's first."
        )


def expression_rows(
    genes: pa.Array, var: Columns, samples: pa.Array, values: np.ndarray
) -> list[str]:
    """A row for each gene, with its other ids from `var`. `values` has the samples in rows."""
    ids = [
        (name, column)
        for name, column in var
        if any(word in name.lower() for word in _ID_WORDS) and pa.types.is_string(column.type)
    ]
    return text_rows([("gene", genes), *ids], list(map(str, samples.to_pylist())), values.T)


def _load(source: Source, paths: list[str], room: int) -> Tree:
    if find_spec("h5py") is None:
        raise PKBError(
            f"{source.name} needs the h5py package, which is not installed: PKB leaves it out on "
            "Python 3.15 and newer. Start PKB with Python 3.13, or save the matrix as CSV."
        )
    data = unpack(source)
    done = subprocess.run(
        [sys.executable, "-P", hdf5_process.__file__, str(room), *paths],
        input=data,
        capture_output=True,
        timeout=_PATIENCE_SECONDS + len(data) / _BYTES_A_SECOND,
    )
    if done.returncode == hdf5_process.HAS_LINKS:
        raise PKBError(f"{source.name} holds links to data elsewhere. Save it as one whole file.")
    if done.returncode == hdf5_process.TOO_LARGE:
        limits.require_size(source.name, room + 1)
    done.check_returncode()
    with np.load(io.BytesIO(done.stdout)) as archive:
        tree: Tree = json.loads(archive["tree"].item())
        for node in tree.values():
            node["values"] = archive[node["array"]] if "array" in node else node.get("text")
    return tree


def _read_outline(source: Source) -> Tree:
    """Everything but the matrices' values."""

    def parse(log: Log) -> Tree:
        tree = _load(source, ["obs", "var"], limits.MAX_BYTES)
        if not all("_index" in tree.get(name, ()) for name in ("obs", "var")):
            raise PKBError(
                f"{log.file} is an HDF5 file (such as h5, gctx or loom), but not an .h5ad file of "
                "anndata 0.7 or later. Save it with a current anndata, or export the table as CSV."
            )
        return tree

    return source.remember("h5ad outline", Log(source.name), parse)


def _matrices(tree: Tree) -> dict[str, str]:
    """Each matrix's path by its name, with X first."""
    layers = [path for path in tree if path.startswith("layers/") and path.count("/") == 1]
    return {path.removeprefix("layers/"): path for path in ["X", *layers] if path in tree}


def choose_layer(names: list[str], asked: str | None, log: Log) -> str:
    if not names:
        raise PKBError(f"{log.file} has neither X nor a layer. Save it with its expression values.")
    layer = asked or (names[0] if names[0] == "X" or len(names) == 1 else None)
    if layer not in names:
        question = f"{log.file}: which of {examples(names, 8)} holds the expression?"
        raise AmbiguityError(question, "sheet:expression", names, "--sheet expression=NAME")
    others = [name for name in names if name != layer]
    log.add_list("info", f"Read {quote(layer)}, not the other layers (--sheet)", others)
    return layer


def _columns(tree: Tree, frame: str) -> Columns:
    names = [name for name in tree[frame]["column-order"] if name != tree[frame]["_index"]]
    return [(name, _column(tree, frame, name)) for name in names]


def _column(tree: Tree, frame: str, name: str) -> pa.Array:
    path = f"{frame}/{name}"
    if f"{path}/mask" in tree:
        levels = _column(tree, path, "values")
        codes = np.where(tree[f"{path}/mask"]["values"], -1, np.arange(len(levels)))
    elif f"{path}/codes" in tree:
        codes, levels = tree[f"{path}/codes"]["values"], _column(tree, path, "categories")
    elif f"{frame}/__categories/{name}" in tree:
        # anndata 0.7 kept the levels of a categorical column apart.
        codes, levels = tree[path]["values"], _column(tree, f"{frame}/__categories", name)
    else:
        return pa.array(tree[path]["values"], from_pandas=True)
    return levels.take(pa.array(codes, mask=codes < 0))


def _read_matrix(source: Source, outline: Tree, path: str, shape: tuple[int, int]) -> np.ndarray:
    from scipy import sparse

    about = outline[path]
    if tuple(about.get("dataset") or about["shape"]) != shape:
        raise ValueError("the matrix does not fit its names")
    # A sparse matrix has an index beside each value.
    room = max(limits.MAX_BYTES, 24 * math.prod(shape))
    tree = _load(source, [path], room)
    if "dataset" in about:
        return tree[path]["values"]
    form = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}[about["encoding-type"]]
    matrix = form(
        tuple(tree[f"{path}/{x}"]["values"] for x in ("data", "indices", "indptr")), shape
    )
    # SciPy trusts the indices, and would write outside the array.
    matrix.check_format(full_check=True)
    return matrix.toarray()
