"""From text or a sheet to a table of text cells: one column a field, one row a line."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd

from evtlib.data.reading.dates import CLOCK, month_number
from evtlib.data.reading.layout import (
    data_columns,
    drop_asides,
    drop_footer,
    find_header,
    find_start,
    is_content,
    is_value,
    matches,
    report_skipped,
    uncomment,
)
from evtlib.data.reading.limits import check_memory
from evtlib.data.reading.sources import (
    Row,
    Source,
    decode,
    is_workbook,
    read_bytes,
    read_sheets,
)
from evtlib.data.reading.values import BLANKS, is_number
from evtlib.validation import warn

#: The rows that are studied to find the layout. The data must begin in the first half of them.
HEAD = 600

ONE_COLUMN = "\0"  # a separator that never occurs
THOUSANDS = re.compile(r"(?:^|,)-?\d{1,3},\d{3}(?:\.\d+)?,")
WORD = re.compile(r'"([^"]*)"|([^ \t\n]+(?: [(\[][^\d)\]][^)\]]*[)\]])?)')


def _ends(line: str) -> list[int]:
    """Return the place at which each cell of a line ends, less any mark."""
    return [word.start() + len(word[0].rstrip("*#$")) for word in WORD.finditer(line)]


def _split_at_spaces(lines: Iterable[str]) -> Iterator[Row]:
    """Cut lines at runs of spaces. A short row is set under the cells that it lines up with."""
    above: list[tuple[str, int]] = []  # the last full row, or the names and units, and its width
    for n, line in enumerate(lines, start=1):
        cells = [cell.strip() for cell in map("".join, WORD.findall(line))]
        data = bool(cells) and cells[0][:1].isdigit()
        for guide, width in above:
            if data and 2 < len(cells) < width and "  " in guide.strip():
                own, ends = _ends(line), _ends(guide)[:width]
                if set(own) <= set(ends):
                    cells = [cells[own.index(end)] if end in own else "" for end in ends]
                    break
        else:
            width = len(cells)
            while data and cells[width - 1].isalpha():  # a note at the end is no column
                width -= 1
            if cells:
                above = [(line, width)] if data else [*above[-1:], (line, width)]
        yield n, cells


def _split(lines: Iterable[str], sep: str) -> Iterator[Row]:
    """Cut lines into cells. A space as `sep` stands for any run of spaces and tabs."""
    if sep == " ":
        yield from _split_at_spaces(lines)
        return
    if sep == ONE_COLUMN:
        yield from enumerate(([line.strip().strip('"').strip()] for line in lines), start=1)
        return
    reader, start = csv.reader(lines, delimiter=sep, skipinitialspace=True), 1
    try:
        for row in reader:
            # A quoted cell may run over several lines, but not over whole rows of data.
            for cell in row if reader.line_num > start else ():
                if any(
                    sep in line and is_value(line.split(sep)[0]) for line in cell.split("\n")[1:]
                ):
                    raise csv.Error
            yield start, [cell.strip() for cell in row]
            start = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f'Line {start} opens a quotation mark (") that it does not close.'
        ) from None


def _find_separator(lines: list[str], decimal: str | None) -> str:
    """Choose the separator that leaves most digits in cells that are numbers or dates."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[ ]*\n?', lines[0])):
        return declared[1]
    lines = [line for line in lines if is_content([line.strip()])]
    body = lines[len(lines) // 2 :][-60:]
    words = [line for line in lines[: -len(body) or None] if not re.search(r"\d", line)][-1:]
    scores = {}
    for sep in ("\t", ";", "|", ",", " ", ONE_COLUMN):
        rows = []
        for line in body:
            with suppress(ValueError):
                rows += [cells for _, cells in _split([line], sep) if any(cells)]
        width, count = (Counter(map(len, rows)).most_common(1) or [(0, 0)])[0]
        if width > 1 or sep == ONE_COLUMN:
            values = "".join(cell for row in rows for cell in row if is_value(cell))
            scores[sep] = sum(map(str.isdigit, values)) * (1 + count / max(len(rows), 1))
            if sep != " " and any(line.count(sep) == width - 1 > 0 for line in words):
                scores[sep] *= 5  # the heading is cut into as many cells as the data
    best = max(scores, key=scores.__getitem__)
    # 12,5 may be two numbers or one. It is one under a heading of one cell, unless 12 is a year.
    if best in ", " and all(is_number(line.strip()) for line in body):
        heading = [line for line in lines if not is_number(line.strip())][-1:]
        years = all(re.match(r"[12]\d{3}[, ]", line) for line in body)
        if decimal == best or (heading and best not in heading[0].strip() and not years):
            return ONE_COLUMN
    return best


def _drop_notes(body: Iterable[Row], width: int) -> Iterator[Row]:
    """Pass the rows on, less any words after the last column, which are reported."""
    count, first = 0, ""
    for line, cells in body:
        if any(note := cells[width:]) and not any(map(is_value, note)):
            count, first = count + 1, first or f"{' '.join(note)[:60]!r} on line {line}"
            cells = cells[:width]
        yield line, cells
    if count:
        warn(f"{count:,} rows end in a note, such as {first}. They are read like the others.")


def _in_columns(body: Iterable[Row], width: int, usual: int, sep: str) -> pd.DataFrame:
    """Set the rows out in `width` columns, and refuse a row whose cells may have slipped.

    `usual` is the number of cells in most rows, counting empty ones at the end.
    """
    lines = array("q")
    flat: list[str] = []
    seen: dict[str, str] = {}  # equal cells share one string, which saves most of the memory
    for line, cells in body:
        if len(cells) != width:
            # 1,200 without quotation marks may push only an empty cell off the end.
            cut = sep == "," and len(cells) > usual and THOUSANDS.search(",".join(cells))
            if cut or (sep and any(cells[width:])) or (sep == " " and width > 2):
                raise ValueError(
                    f"Line {line} has {len(cells)} cells where {width} are expected: "
                    f"{sep.join(cells)[:60]!r}. Look for a stray {sep!r} or a missing cell, or "
                    "give sep= or header= (the line of the column names, or 0 if there are none)."
                )
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        flat += map(seen.setdefault, cells, cells)
        if len(seen) > 200_000:
            seen.clear()
    if not lines:
        raise ValueError("The file has no rows below its column names.")
    grid = np.array(flat, dtype=object).reshape(-1, width)
    return pd.DataFrame(grid, index=np.array(lines), dtype=object, copy=False)


def _build(rows: Iterable[Row], sep: str, header: int | None, wanted: list[str]) -> pd.DataFrame:
    """Find the header among the rows, and set what follows it out in columns."""
    rows = (row for row in rows if any(row[1]))
    head = list(islice(rows, HEAD))
    columns = data_columns(head)
    start = find_start([cells for _, cells in head], columns, wanted)
    if header is None:
        names = find_header(head[:start], columns, wanted, len(head[start][1]))
        report_skipped(head[:start], names, columns)
    else:
        names = uncomment(dict(head).get(header, []), len(head[start][1]))
        start = sum(line <= header for line, _ in head) or start
    sizes = Counter(len(cells) for _, cells in head[start:] if is_content(cells))
    if not sizes:
        raise ValueError(f"There are no rows below header={header}.")
    heading, first = names, head[start][1]
    counter = [cells[0] for _, cells in head[start : start + 3]] == ["1", "2", "3"]
    if counter and len(names) > 1 and set(sizes) == {len(names) + 1} and first[-1]:
        names = ["", *names]  # R gives its row numbers no name
    elif len(first) == len(names) + 1 > 12 and month_number(names[0]):
        names = ["year", *names]  # nor has the year, beside a column for each month
    if sep == " " and len(first) == len(names) + 1 > 2 and CLOCK.fullmatch(first[1]):
        names = [names[0], "time of day", *names[1:]]
    if sep == " " and len(names) > max(sizes):
        names = []  # a title, or names with spaces in them
    usual = sizes.most_common(1)[0][0]
    width = len(names) or usual
    if not sep:  # in a sheet, a cell cannot slip into the wrong column
        width = max(width, max(columns) + 1)
    body = drop_footer(drop_asides(chain(head[start:], rows), heading, columns), columns)
    last = (cell for _, cells in head[start : start + 20] for cell in cells[width - 1 : width])
    # After a column of words, more words may be cells that have slipped.
    if sep and all(is_value(cell) or cell.casefold() in BLANKS for cell in last):
        body = _drop_notes(body, width)
    table = _in_columns(body, width, max(width, usual), sep)
    names = [" ".join(name.split()) for name in names] + [""] * (width - len(names))
    table.columns = pd.Index(names, dtype=object)
    table.attrs["sep"] = sep or ","
    return table


def _choose_sheet(sheets: dict[str, list[Row]], sheet: str | None, wanted: list[str]) -> list[Row]:
    """Take the sheet asked for, or the only one with data, or the only one with the column."""
    names = list(sheets)
    if sheet is not None:
        chosen = [names[i] for i in matches(str(sheet), names)]
    else:
        chosen = [name for name in names if data_columns(sheets[name][:HEAD])] or names[:1]
        if len(chosen) > 1 and wanted:
            cells = {name: [c for _, row in sheets[name][:HEAD] for c in row] for name in chosen}
            chosen = [name for name in chosen if matches(wanted[0], cells[name])]
    if len(chosen) != 1:
        raise ValueError(f"Choose a sheet of the workbook with sheet=. It has {names}.")
    return sheets[chosen[0]]


def read_table(
    source: Source,
    wanted: list[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Return a file's cells as text, indexed by line number, with the separator in ``attrs``.

    `wanted` are the column names that the caller expects. They help to find the header.
    """
    data = read_bytes(source)
    if is_workbook(data):
        return _build(_choose_sheet(read_sheets(data), sheet, wanted), "", header, wanted)
    if sep is not None and (len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ';', '\\t' or ' ', not {sep!r}.")
    check_memory(len(data), lines=max(data.count(b"\n"), data.count(b"\r")))
    data = decode(data, encoding, wanted).encode("utf-8", errors="replace")
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")  # any kind of line end
    head = list(islice(lines, HEAD))
    sep = sep or _find_separator(head, decimal)
    return _build(_split(chain(head, lines), sep), sep, header, wanted)
