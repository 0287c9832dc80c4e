"""From a path or an upload to text, or to the rows of a spreadsheet."""

import codecs
import io
import os
import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from evtlib.data.reading.limits import check_memory
from evtlib.validation import warn

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]
Row = tuple[int, list[str]]  # a line number, and the cells on that line

#: The largest file that is read, in bytes. A workbook is measured after unpacking.
SIZE_LIMIT = 250_000_000

MARKS = {  # UTF-32 comes first because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
CODE_PAGES = (
    "utf-8",
    *(f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1258), 932, 936, 949, 950)),
)
OTHER_FORMATS = {  # each by a pattern for its first bytes
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b|BZh\\d|\xfd7zXZ|7z\xbc\xaf": "a compressed (.gz, .bz2, .xz or .7z) file",
    b"%PDF": "a PDF",
    b"\x89PNG|\xff\xd8\xff|II\\*\0": "a picture",
    b"\x89HDF|\x0e\x03\x13\x01|CDF[\x01\x02\x05]": "an HDF or NetCDF file",
    b"(GRIB|BUFR)...[\x01-\x04]": "a GRIB or BUFR file",
    b"PAR1": "a Parquet file",
    b"SQLite format": "an SQLite database",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
    rb"(?i)\s*<(\?xml|!doctype|html)": "a web page or XML",
    rb"\d{4}\w{6}\d{17}\w[-+]\d{5}[-+]\d{6}": "in NOAA's Integrated Surface (ISD) format",
    rb"(AL|EP|CP)\d{6}, +[A-Z-]+, +\d+,": "in the HURDAT2 format of storm tracks",
}
UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def check_size(size: int) -> None:
    """Refuse a file past `SIZE_LIMIT`, or too large for the memory."""
    if size > SIZE_LIMIT:
        raise ValueError(
            f"The file holds {size / 1e6:,.0f} MB or more, and the limit is "
            f"{SIZE_LIMIT / 1e6:,.0f} MB. Save the dates and the one column you need as a CSV file."
        )
    check_memory(size)


def read_bytes(source: Source) -> bytes:
    """Return what a path, an open file or an upload holds. Its size is checked first."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes)
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"There is no file {str(path)!r}, looking from {Path.cwd()}.")
        if path.is_dir():
            raise ValueError(f"{str(path)!r} is a folder. Give the path of a file inside it.")
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return read_bytes(file)
    if not hasattr(source, "read"):
        raise ValueError(f"Give a path, an open file or bytes, not a {type(source).__name__}.")
    parts, size = [], 0
    while part := source.read(1 << 22):
        parts.append(part.encode("utf-8") if isinstance(part, str) else part)
        size += len(parts[-1])
        check_size(size)
    return b"".join(parts)


def _find_encoding(data: bytes, names: list[str]) -> str:
    """Go by the byte-order mark, then by what decodes, then by which page spells the `names`."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:100_000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    # Digits are the same in every code page, so the choice can only affect names.
    for page in CODE_PAGES if not "".join(names).isascii() else ():
        text = head.decode(page, errors="replace").casefold()
        if all(name.strip().casefold() in text for name in names):
            return page
    return "cp1252"


def decode(data: bytes, encoding: str | None = None, names: list[str] | None = None) -> str:
    """Return the text of a file. `names` are words expected in it, such as a column's name."""
    for start, kind in OTHER_FORMATS.items():
        if re.match(start, data[:200].removeprefix(codecs.BOM_UTF8), re.DOTALL):
            raise ValueError(
                f"The file is {kind}, which is not read. Save the table as CSV or xlsx."
            )
    if encoding is None:
        text = data.decode(_find_encoding(data, names or []), errors="replace")
    else:
        try:
            text = data.decode(encoding)
        except (LookupError, UnicodeDecodeError) as error:
            raise ValueError(f"encoding={encoding!r} does not fit the file: {error}.") from None
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")


def is_workbook(data: bytes) -> bool:
    """Say whether `data` is a zip archive, as an xlsx workbook is."""
    return data.startswith(b"PK\x03\x04")


def _cell_text(value: object) -> str:
    return "" if value is None else str(value).strip()


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet as text. A formula gives its last calculated value."""
    import openpyxl  # here, because it would slow every `import evtlib`

    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    sheets = {}
    try:
        with warnings.catch_warnings():  # about styles and extensions, which are not read
            warnings.filterwarnings("ignore", module="openpyxl")
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
                sheet.reset_dimensions()  # some programs record the wrong size
                rows = enumerate(sheet.iter_rows(values_only=True), start=1)
                sheets[sheet.title] = [(n, [_cell_text(v) for v in row]) for n, row in rows if row]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            uncalculated = any(UNCALCULATED.search(archive.read(name)) for name in parts)
    except Exception as error:  # a damaged workbook fails in many ways, deep in its XML
        raise ValueError(
            f"The file is a zip archive but not a readable xlsx workbook ({error}). "
            "Unpack it, or save the table as CSV or xlsx."
        ) from None
    if uncalculated:
        warn(
            "The workbook has formulas that were never calculated, and they are read as gaps. "
            "Open it in a spreadsheet program and save it again."
        )
    return sheets
