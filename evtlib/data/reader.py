"""Read one series from your own file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evtlib.data.formats.contents import Contents
from evtlib.data.formats.ghcn import UNITS
from evtlib.data.formats.netcdf import is_netcdf, open_variables, read_netcdf
from evtlib.data.formats.rainfall import declared_trace
from evtlib.data.formats.recognise import opening, read_contents
from evtlib.data.reading.codes import blank_codes, warn_if_total
from evtlib.data.reading.columns import (
    Column,
    choose_dates,
    find_column,
    join_dates,
    label,
    listing,
    sample,
    unread_parts,
    value_columns,
    warn_if_dates_unread,
)
from evtlib.data.reading.dates import parse_dates
from evtlib.data.reading.layout import matches
from evtlib.data.reading.rows import Where, ask_for_rows, choose_rows, find_keys, report_flags
from evtlib.data.reading.sources import Source, read_bytes
from evtlib.data.reading.timing import in_order
from evtlib.data.reading.values import parse_numbers
from evtlib.data.reading.wide import ask_for_spread, named_spread, unfold
from evtlib.validation import Array, as_count, one_of, warn

LAYOUT = ("sep", "decimal", "header", "encoding", "sheet")


def list_columns(source: Source, **options: Any) -> list[Column]:
    """Return what `read_series` could take as its column, by name or else by position."""
    data = read_bytes(source)
    if is_netcdf(data):
        return list(open_variables(data))
    contents = read_contents(data, None, **{k: v for k, v in options.items() if k in LAYOUT})
    table = contents.table
    if contents.element is not None:
        return list(table.iloc[:, contents.element].unique())
    dates = contents.dates if options.get("dates") is None else options["dates"]
    return [label(table, j) for j in value_columns(table, choose_dates(table, dates, None))]


def _as_marks(missing: Any) -> list[Any]:
    """Return `missing` as a list. "-999" stands for the number too, and so for -999.0."""
    if missing is None:
        return []
    marks = (
        np.array(list(missing) if isinstance(missing, Set) else missing, object).ravel().tolist()
    )
    numerals = [m for m in marks if isinstance(m, str) and re.fullmatch(r"-?\d+(\.\d\d?)?", m)]
    return marks + [float(numeral) for numeral in numerals]


def _words(marks: list[Any]) -> list[str]:
    return [mark for mark in marks if isinstance(mark, str)]


def _apply_codes(values: Array, name: str, missing: Any, trace: Any) -> None:
    """Turn the numbers that stand for a trace into 0, and those for a gap into NaN."""
    values[np.isin(values, [mark for mark in _as_marks(trace) if not isinstance(mark, str)])] = 0
    marks = _as_marks(missing)
    codes = [mark for mark in marks if not isinstance(mark, str)]
    blank_codes(values, name, None if missing is None or (marks and not codes) else codes)


def _narrow(
    contents: Contents, column: Any, where: Where, dayfirst: bool | None
) -> tuple[Contents, str]:
    """Keep the rows asked for, one to a value. Return them, and any name for the series."""
    table, name = choose_rows(contents.table, where), column if isinstance(column, str) else ""
    if (element := contents.element) is not None:
        if name and not matches(name, table.columns):  # an element may be given as the column
            table, column = choose_rows(table, {element: name}), None
        if (code := table.iloc[0, element]) in UNITS and column is None:
            name = f"{code} ({UNITS[code]})"
    spread = named_spread(table) if column is None and contents.values is None else []
    if pd.api.types.is_list_like(column):
        spread = [find_column(table, one, "column=") for one in column]
    elif column is not None:
        contents = replace(contents, values=find_column(table, column, "column="))
    if spread or pd.api.types.is_list_like(column):
        table = unfold(table, spread, dayfirst)
        contents = Contents(table, values=table.shape[1] - 1, dates=table.shape[1] - 2)
    return replace(contents, table=table), name


def _choose(contents: Contents, dates: Any, where: Where) -> tuple[int, list[int], list[int]]:
    """Return the column of values, those of dates, and the rest, or ask all that is unclear."""
    table, taken = contents.table, contents.values
    when = choose_dates(table, contents.dates if dates is None else dates, taken)
    questions = []
    if dates is None and contents.dates is None and (parts := unread_parts(table, when, taken)):
        units = ", ".join(["year", "month", "day", "hour", "minute"][: len(parts)])
        question = f"Columns {parts} look like the {units}. Give dates={parts}, or dates=False."
        if taken is not None and not when:
            warn(f"The values are read with no dates. {question}")
        else:
            questions, when = [question], parts
    given = [j for c in where for j in ([c] if isinstance(c, int) else matches(c, table.columns))]
    others = [j for j in range(table.shape[1]) if j not in (*when, *given, taken)]
    numeric = [j for j in value_columns(table, when) if j in others] if taken is None else []
    if len(numeric) == 1:
        others.remove(taken := numeric[0])
    pooled = any(value is None for value in where.values())
    listed = [j for j in given if j < table.shape[1] and not pooled]  # a list may name several
    keys = find_keys(table, when, others + listed)
    element = contents.element
    if element is not None and element not in keys and table.iloc[:, element].nunique() > 1:
        keys.append(element)
    if keys:
        questions.append(ask_for_rows(table, keys, when, where))
    numeric = [j for j in numeric if j not in keys] or numeric
    if taken is None and not numeric:
        raise ValueError(
            f"No column holds numbers, other than dates. The columns are "
            f"{listing(table, range(table.shape[1]))}; name one with column= to see why."
        )
    if len(numeric) > 1:
        two = table.attrs.get("sep") == "," and list(table.columns) == ["", ""]
        spread = ask_for_spread(table)
        give = f"{spread} If not, give" if spread else "Give"
        questions.append(f"It is not clear which column to read. {give} column= one of")
        questions.append(f"{listing(table, numeric)}.")
        if two:
            questions.append("If the commas are decimal marks, give decimal=','.")
    if questions or taken is None:
        raise ValueError(" ".join(questions))
    if dates is None and not when and not parts:
        warn_if_dates_unread(table, taken)
    return taken, when, others


def read_series(
    source: Source,
    column: Column | Sequence[Column] | None = None,
    *,
    where: Mapping[Any, Any] | None = None,
    dates: Column | Sequence[Column] | bool | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    trace: float | str | Sequence[float | str] | None = None,
    sep: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read one series from a CSV, text, xlsx or NetCDF file of up to 250 MB.

    The encoding, separator, header, decimal mark and spelling of the dates are worked out from the
    file. Where it could be read in two ways, the error names the option that settles it. GHCN-Daily
    files, the NRFA's .AM and .PT, and the USGS's peaks are read by their own rules.

    Parameters
    ----------
    source : path, bytes or file object
        The file. Its kind is told from its content, not its name.
    column : str, int or list, optional
        The column of values, by name in any letter case, or by position from 0. It is needed only
        if several columns hold numbers. Or a list of the 12 that are January to December, or of
        the 31 that are the days of the month.
    where : dict, optional
        The rows to read, such as ``{"station": 17}``. It is needed if the file holds several
        stations or elements, which are never pooled unasked. A list allows any of its values, and
        None any value at all.
    dates : str, int, list or False, optional
        The column of dates; or a list, of date and time or of year, month, day, hour and minute as
        far as the file has them; or False to read no dates.
    dayfirst : bool, optional
        Whether 01/02/2000 is 1 February.
    date_format : str, optional
        A ``strptime`` pattern, such as ``"%Y-%j"``, for dates that are not recognised.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : number, str or list, optional
        The codes that mark a gap, besides empty cells and words such as NA. By default a code such
        as -999, far from every other value, is read as a gap with a warning.
    trace : number, str or list, optional
        The codes for too little to measure, such as ``"T"`` or -1. They are read as an observed 0.
    sep : str, optional
        The character between the columns. A space stands for any run of spaces.
    header : int, optional
        The line of the column names, counted from 1, or 0 if there is none.
    sheet : str, optional
        The name of the sheet, if a workbook has data on several.
    encoding : str, optional
        The text encoding, such as ``"cp1251"``.

    Returns
    -------
    pandas.Series
        Floats, with NaN for the gaps. If the file has dates they are the index, oldest first and
        on the file's own clock. A year alone stands for its 1 January.

    Examples
    --------
    >>> import evtlib as ev
    >>> upload = b"Gauge 12\\nDatum;Regen\\n14.01.2020;1.204,5\\n13.01.2020;0,3\\n"
    >>> ev.read_series(upload, column="regen")
    date
    2020-01-13       0.3
    2020-01-14    1204.5
    Name: regen, dtype: float64
    >>> two = b"station,year,flow\\n17,1990,52\\n18,1990,7\\n17,1991,61\\n18,1991,9\\n"
    >>> ev.read_series(two, where={"station": 17}).tolist()
    [52.0, 61.0]
    """
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    if header is not None:
        header = as_count(header, "header", at_least=0)
    if not isinstance(where := {} if where is None else where, Mapping):
        raise ValueError(f"where must be a dict, such as {{'station': 17}}, not {where!r}.")
    data = read_bytes(source)
    if is_netcdf(data):
        series = read_netcdf(data, column, where)
        values, name = series.to_numpy(copy=True), str(series.name)
        _apply_codes(values, name, missing, trace)
        series = pd.Series(values, series.index, name=name)
        return series.reset_index(drop=True) if dates is False else in_order(series)

    layout = dict(zip(LAYOUT, (sep, decimal, header, encoding, sheet), strict=True))
    contents, name = _narrow(read_contents(data, column, **layout), column, where, dayfirst)
    notes = opening(data)
    del data  # a large file needs the memory
    undated = dates is False
    if undated and (contents.screen or contents.dates is not None):
        dates = None  # the format needs them, and they are dropped at the end
    taken, when, others = _choose(contents, dates, where)
    table = contents.table
    name = name or table.columns[taken] or "value"
    values = parse_numbers(
        table.iloc[:, taken].rename(name),
        decimal=decimal,
        sep=table.attrs.get("sep", ","),
        blanks=_words(_as_marks(missing)),
        zeros=_words(_as_marks(trace)),
        neighbours=[c for j in value_columns(table, when) if j != taken for c in sample(table, j)],
    )
    if trace is None and (declared := declared_trace(notes, name)) and declared[0] in values:
        trace = declared
        warn(f"The file's notes say that {trace[0]:g} in {name!r} is a trace. It is read as 0.")
    index = None
    if when and not np.isnan(values).all():
        keep = (table.iloc[:, when[0]] != "").to_numpy() | ~np.isnan(values)  # no date, no value
        if not keep.all():
            table, values = table[keep], values[keep]
        index = parse_dates(join_dates(table, when), dayfirst=dayfirst, date_format=date_format)
        if contents.screen:
            contents.screen(table, index, values)
    _apply_codes(values, name, missing, trace)
    report_flags(table, taken, values, others)
    series = pd.Series(values, index, name=name)
    if contents.events:
        series = series.dropna()
    if index is None:
        warn_if_total(values, name)
    return series.sort_index(kind="stable").reset_index(drop=True) if undated else in_order(series)
