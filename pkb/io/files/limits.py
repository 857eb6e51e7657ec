"""How much PKB reads. Each limit is checked before the memory it guards is spent."""

import psutil

from pkb.errors import PKBError

MAX_BYTES = 2**30
MAX_SAMPLES = 20_000
MAX_GENES = 250_000
MAX_SETS = 50_000
MAX_LINES = 5_000_000
MAX_SAMPLE_CELLS = 20_000_000


def require_size(file: str, n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise PKBError(
            f"{file} holds more than the limit of {MAX_BYTES / 2**30:g} GB once unpacked. "
            "Reduce it: keep fewer genes or samples, or round the values to three decimals."
        )


def require_at_most(file: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise PKBError(
            f"{file} has {count:,} {things}, and the limit is {limit:,}. "
            f"Reduce the number of {things} in the file."
        )


def require_memory(file: str, n_bytes: int) -> None:
    free = psutil.virtual_memory().available
    if n_bytes > free:
        raise PKBError(
            f"Reading {file} needs about {n_bytes / 2**30:.1f} GB of memory, and "
            f"{free / 2**30:.1f} GB is free. Reduce the number of genes or samples, or close "
            "other programs."
        )
