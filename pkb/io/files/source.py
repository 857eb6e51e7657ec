"""Files to bytes, and bytes to text. Containers and encodings are told by their content."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pkb.errors import PKBError
from pkb.io.files import folders, limits
from pkb.io.report import Log, examples, quote

T = TypeVar("T")

DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
HDF5 = b"\x89HDF"
PARQUET = b"PAR1\x15"
R_DATA = (b"RDX2\n", b"RDX3\n", b"X\n\0\0")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
WORKBOOK = (*_ZIP, _OLD_EXCEL)
_BLOCK = 2**22
_DEEPEST = 4
_COPIES_WHILE_PARSING = 4
_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    (b"%PDF",): "a PDF document",
    (b"%%MatrixMarket",): "a sparse matrix without gene or sample names",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "a web page or XML document",
    (b"(\xb5/\xfd", b"7z\xbc\xaf", b"Rar!\x1a"): "packed by zstd, 7-Zip or RAR, which PKB lacks",
    (b"RDA2\n", b"RDA3\n", b"A\n2\n", b"A\n3\n"): "an R data file saved with ascii = TRUE",
    (b"{\\rtf",): "a rich-text document",
    (b"version https://git-lfs",): "a Git LFS pointer to a file that was not downloaded",
}
_WINDOWS_LETTERS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# The second byte of a Japanese character may be a letter.
_NOT_ASCII = re.compile(rb"(?:[\x81-\x9f][\x40-\x7e]|[\x80-\xff])+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), "")
_FULL_WIDTH = {0xFEE0 + code: chr(code) for code in range(33, 127)}
_PLAIN_LETTERS = _INVISIBLE | _FULL_WIDTH | {0xA0: " "}


@dataclass(frozen=True, eq=False)
class Source:
    """A named file's bytes. It keeps what was parsed from them, so a second reading is quick.

    A table or gene sets that were given in memory are `held`, and have no bytes.
    """

    name: str
    data: bytes = field(repr=False)
    held: Any = field(default=None, repr=False)
    _parsed: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remember(self, key: Hashable, log: Log, parse: Callable[[Log], T]) -> T:
        """The result of `parse`, which runs once per key; its notes are logged every time."""
        if key not in self._parsed:
            own = Log(self.name)
            self._parsed[key] = parse(own), own.notes
        result, notes = self._parsed[key]
        log.extend(notes)
        return result


FileLike = Source | str | PathLike[str]


def as_source(file: FileLike | Sequence[FileLike]) -> Source:
    """A folder, or several files, become one archive."""
    if isinstance(file, Source):
        return file
    if not isinstance(file, str | PathLike):
        return as_source(file[0]) if len(file) == 1 else _bundle(file)
    path = Path(file)
    try:
        if path.is_dir():
            return Source(path.resolve().name, folders.pack_folder(path))
        limits.require_size(path.name, path.stat().st_size)
        limits.require_memory(path.name, path.stat().st_size)
        return Source(path.name, path.read_bytes())
    except OSError as error:
        raise PKBError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None


def _bundle(files: Sequence[FileLike]) -> Source:
    # A file's folder may be all that names its sample.
    parts = [Path(x.name).parts if isinstance(x, Source) else Path(x).parts for x in files]
    while all(len(own) > 1 and own[0] == parts[0][0] for own in parts):
        parts = [own[1:] for own in parts]
    paths = ["/".join(own) for own in parts]
    return Source(f"{len(files):,} files", folders.pack(paths, (as_source(x).data for x in files)))


def is_workbook(data: bytes) -> bool:
    if data.startswith(_ZIP):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        return any(name.startswith("xl/") or name == "content.xml" for name in names)
    return data.startswith(_OLD_EXCEL)


def unpack(source: Source) -> bytes:
    """The file inside any gzip, bzip2, xz, zip or tar wrapping."""
    files = unpack_all(source)
    if len(files) != 1:
        raise PKBError(
            f"{source.name} holds {len(files)} files ({examples(x.name for x in files)}). Give "
            "the one file that holds the table."
        )
    return files[0].data


def unpack_all(source: Source) -> list[Source]:
    """A lone file unwrapped, or an archive's several, named by their paths and still wrapped."""
    if source.held is not None:
        return [source]
    name, data = source.name, source.data
    limits.require_size(name, len(data))
    try:
        for _ in range(_DEEPEST):
            if opener := _find_opener(data):
                data = _inflate(source.name, opener, data)
            elif _is_archive(data):
                files = folders.archived_tables(data, source.name)
                if len(files) != 1:
                    return [Source(*file) for file in files.items()]
                ((name, data),) = files.items()
            else:
                if data.startswith(_ZIP):
                    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
                    limits.require_size(source.name, sum(part.file_size for part in parts))
                limits.require_memory(source.name, _COPIES_WHILE_PARSING * len(data))
                return [Source(name, data)]
    except PKBError:
        raise
    except DAMAGE:
        raise PKBError(
            f"{source.name} is a compressed file or workbook that is damaged, cut short or "
            "locked by a password. Download or save it again."
        ) from None
    raise PKBError(f"{source.name} holds archives within archives. Unpack it first.")


def first_bytes(source: Source) -> bytes:
    """The start of what `unpack` gives, at little cost."""
    data = source.data
    with suppress(PKBError, *DAMAGE):
        for depth in range(_DEEPEST):
            if opener := _find_opener(data):
                # Less each time, as only the start of the outer file is there.
                data = opener(io.BytesIO(data)).read(_BLOCK >> 2 * depth)
            elif _is_archive(data):
                data = unpack(source)
    return data[:16]


def _find_opener(data: bytes) -> Callable[[io.BytesIO], Any] | None:
    return next((use for mark, use in _DECOMPRESSORS.items() if data.startswith(mark)), None)


def _is_archive(data: bytes) -> bool:
    return folders.is_tar(data) or (data.startswith(_ZIP) and not is_workbook(data))


def _inflate(file: str, opener: Callable[[io.BytesIO], Any], data: bytes) -> bytes:
    # A first pass keeps nothing, because an archive's stated size can be false.
    size = 0
    with opener(io.BytesIO(data)) as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            limits.require_size(file, size)
            if len(block) == size < _BLOCK:
                return block
    limits.require_memory(file, _COPIES_WHILE_PARSING * size)
    with opener(io.BytesIO(data)) as stream:
        return stream.read()


def decode_lines(data: bytes, log: Log) -> list[str]:
    """The lines of a text file in any usual encoding and with any line ends."""
    for marks, kind in _FOREIGN.items():
        if data.startswith(marks):
            raise PKBError(f"{log.file} is {kind}. Export the table as CSV, TSV or Excel.")
    text = _decode(data, log).rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise PKBError(
            f"{log.file} is not a text file, or is damaged: line {line} holds binary data. Export "
            "the table as CSV, TSV or Excel."
        )
    if not text or text.isspace():
        raise PKBError(f"{log.file} is empty. Save or download it again.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n", limits.MAX_LINES)
    limits.require_at_most(log.file, len(lines) + lines[-1].count("\n"), limits.MAX_LINES, "lines")
    return list(map(tidy, lines))


def tidy(text: str) -> str:
    """Text without invisible characters, and with one spelling for each letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN_LETTERS))


def _decode(data: bytes, log: Log) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:200:2], data[1:200:2]
    if encoding is None and abs(even.count(0) - odd.count(0)) > 0.6 * len(even):
        encoding = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise PKBError(
                f"{log.file} is damaged or cut short: it is not valid {encoding.upper()} text. "
                "Save it again as UTF-8."
            ) from None
    # Byte by byte, as a file edited on two systems holds both encodings.
    text = data.decode("utf-8-sig", errors="surrogateescape")
    runs = _NOT_ASCII.findall(data[:_BLOCK])
    # Western words have an accent here and there; those of other scripts have nothing else.
    if 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)):
        garbled = max(runs, key=len).decode("cp1252", "replace")
        log.add(
            "warning",
            f"The file seems to be in a Chinese, Japanese, Korean or Cyrillic code page, so words "
            f"such as {quote(garbled)} are garbled and cannot be understood. Save it as CSV UTF-8 "
            "or as an Excel workbook.",
        )
    else:
        log.add("repair", "Not UTF-8, so read as Windows-1252. Check any accented names.")
    return text.translate(_WINDOWS_LETTERS)
