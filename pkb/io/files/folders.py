"""Several files as one: a folder or a list is packed in memory, and then read as any archive."""

import io
import os
import re
import tarfile
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.report import examples
from pkb.io.vocabulary.expression import NO_TABLE_FILE, TOOL_FILES

_MOST_FILES = 500_000


def likely_tables(paths: Iterable[str]) -> list[str]:
    """Of what a pipeline leaves in its folders, the files that may hold expression."""
    shown = [x for x in paths if not re.search(r"(^|/)(\.[^./]|~\$|__MACOSX)", x)]
    tables = [x for x in shown if not re.search(NO_TABLE_FILE, PurePosixPath(x).name, re.I)]
    by_tool = ([x for x in tables if re.search(name, x, re.I)] for name in TOOL_FILES)
    return sorted(next(filter(None, by_tool), tables or shown))


def pack_folder(folder: Path) -> bytes:
    paths: list[str] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths += ((Path(parent) / name).relative_to(folder).as_posix() for name in names)
        limits.require_at_most(str(folder), len(paths), _MOST_FILES, "files")
    tables = [path for path in likely_tables(paths) if (folder / path).is_file()]
    if not tables:
        raise PKBError(f"{folder} is a folder with no files. Check the path.")
    size = sum((folder / path).stat().st_size for path in tables)
    limits.require_size(str(folder), size)
    limits.require_memory(str(folder), 2 * size)
    return pack(tables, ((folder / path).read_bytes() for path in tables))


def pack(paths: Sequence[str], contents: Iterable[bytes]) -> bytes:
    if repeated := [path for path, count in Counter(paths).items() if count > 1]:
        raise PKBError(
            f"Several files are called {examples(repeated)}, so nothing tells their samples "
            "apart. Give the folder that holds them, as a zip archive if you upload it."
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in zip(paths, contents, strict=True):
            archive.writestr(zipfile.ZipInfo(path), content)
    return packed.getvalue()


def is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\0", b"ustar ")


def archived_tables(data: bytes, file: str) -> dict[str, bytes]:
    """The likely tables of a zip or tar archive, by their paths. Nothing is written to disk."""
    if not is_tar(data):
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            sizes = {x.filename: x.file_size for x in zipped.infolist() if not x.is_dir()}
            # No more than the stated size is unpacked, as that can be false.
            return {x: zipped.open(x).read(sizes[x] + 1) for x in _fitting(sizes, file)}
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
        members = {member.name: member for member in tar if member.isfile()}
        paths = _fitting({path: member.size for path, member in members.items()}, file)
        return {path: x.read() for path in paths if (x := tar.extractfile(members[path]))}


def _fitting(sizes: dict[str, int], file: str) -> list[str]:
    paths = likely_tables(sizes)
    limits.require_size(file, sum(sizes[path] for path in paths))
    limits.require_memory(file, sum(sizes[path] for path in paths))
    return paths
