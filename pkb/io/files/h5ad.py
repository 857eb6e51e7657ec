"""AnnData files: `X` or a layer as the expression, and `obs` as the table of samples."""

import io
from typing import Any

import numpy as np
import pyarrow as pa

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.files.frames import Columns, explaining_damage, require_room, text_rows
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

_KIND = "an AnnData file"
_ID_WORDS = ("gene", "symbol", "name", "ensembl", "entrez", "feature", "id")


def matrix_names(data: bytes, file: str) -> list[str]:
    with explaining_damage(file, _KIND), _open(data, file) as stored:
        return list(_matrices(stored))


def read_h5ad(data: bytes, role: str, layer: str | None, log: Log) -> list[str]:
    """Rows of text: one for each gene if the role is the expression, or else for each sample."""
    with explaining_damage(log.file, _KIND), _open(data, log.file) as stored:
        samples = _read_index(stored["obs"], log.file)
        if len(samples) > limits.MAX_SAMPLES:
            raise PKBError(
                f"{log.file} has {len(samples):,} samples, and the limit is "
                f"{limits.MAX_SAMPLES:,}. If they are single cells, sum each patient's first."
            )
        if role != "expression":
            return text_rows([("sample", samples), *_read_columns(stored["obs"], log.file)])
        genes = _read_index(stored["var"], log.file)
        require_room(log.file, len(genes), len(samples))
        ids = [
            (name, column)
            for name, column in _read_columns(stored["var"], log.file)
            if any(word in name.lower() for word in _ID_WORDS) and pa.types.is_string(column.type)
        ]
        matrices = _matrices(stored)
        layer = _choose_layer(list(matrices), layer, log)
        values = _read_matrix(matrices[layer], (len(samples), len(genes)), log.file)
        return text_rows([("gene", genes), *ids], list(map(str, samples.to_pylist())), values.T)


def _open(data: bytes, file: str) -> Any:
    try:
        import h5py
    except ImportError:
        raise PKBError(
            f"{file} needs the h5py package, which is not installed: PKB leaves it out on Python "
            "3.15 and newer. Start PKB with Python 3.13, or save the matrix as CSV or Parquet."
        ) from None

    stored = h5py.File(io.BytesIO(data), "r")

    def leads_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        node = stored[name]
        return (isinstance(node, h5py.Dataset) and bool(node.external or node.is_virtual)) or None

    # HDF5 can point to other files on this machine, and an upload must not read those.
    if stored.visititems_links(leads_outside):
        stored.close()
        raise PKBError(f"{file} holds links to data elsewhere. Save it as one whole .h5ad file.")
    if not all(isinstance(stored.get(name), h5py.Group) for name in ("obs", "var")):
        stored.close()
        raise PKBError(
            f"{file} is an HDF5 file (such as h5, gctx or loom), but not an .h5ad file of anndata "
            "0.7 or later. Save it with a current anndata, or export the table as CSV."
        )
    return stored


def _matrices(stored: Any) -> dict[str, Any]:
    found = {"X": stored.get("X"), **stored.get("layers", {})}
    return {name: node for name, node in found.items() if node is not None}


def _choose_layer(names: list[str], asked: str | None, log: Log) -> str:
    if not names:
        raise PKBError(f"{log.file} has neither X nor a layer. Save it with its expression values.")
    layer = asked or (names[0] if names[0] == "X" or len(names) == 1 else None)
    if layer not in names:
        question = f"{log.file}: which of {examples(names, 8)} holds the expression?"
        raise AmbiguityError(question, "sheet:expression", names, "--sheet expression=NAME")
    others = [name for name in names if name != layer]
    log.add_list("info", f"Read {quote(layer)}, not the other layers (--sheet)", others)
    return layer


def _read_array(node: Any, file: str) -> np.ndarray:
    limits.require_size(file, node.size * max(8, node.dtype.itemsize))
    limits.require_memory(file, node.size * max(8, node.dtype.itemsize))
    return node.asstr(errors="replace")[()] if node.dtype.kind in "OS" else node[()]


def _read_index(frame: Any, file: str) -> pa.Array:
    return _read_column(frame, frame.attrs["_index"], file)


def _read_columns(frame: Any, file: str) -> Columns:
    names = [name for name in frame.attrs["column-order"] if name != frame.attrs["_index"]]
    return [(name, _read_column(frame, name, file)) for name in names]


def _read_column(frame: Any, name: str, file: str) -> pa.Array:
    node = frame[name]
    if hasattr(node, "dtype"):
        # anndata 0.7 kept the levels of a categorical column apart.
        values, levels = node, frame.get(f"__categories/{name}")
    elif "codes" in node:
        values, levels = node["codes"], node["categories"]
    else:
        return pa.array(_read_array(node["values"], file), mask=_read_array(node["mask"], file))
    cells = _read_array(values, file)
    if levels is None:
        return pa.array(cells, from_pandas=True)
    labels = _read_array(levels if hasattr(levels, "dtype") else levels["values"], file)
    return pa.array(labels).take(pa.array(cells, mask=cells < 0))


def _read_matrix(node: Any, shape: tuple[int, int], file: str) -> np.ndarray:
    from scipy import sparse

    if tuple(node.shape if hasattr(node, "dtype") else node.attrs["shape"]) != shape:
        raise ValueError("the matrix does not fit its names")
    if hasattr(node, "dtype"):
        return _read_array(node, file)
    form = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}
    parts = tuple(_read_array(node[name], file) for name in ("data", "indices", "indptr"))
    matrix = form[node.attrs["encoding-type"]](parts, shape)
    # SciPy trusts the indices, and would write outside the array.
    matrix.check_format(full_check=True)
    return matrix.toarray()
