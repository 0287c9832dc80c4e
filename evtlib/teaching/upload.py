"""Choose a file and a column in a notebook, by path or by upload."""

from __future__ import annotations

import warnings
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets
import pandas as pd
from IPython.display import display

from evtlib.data.datasets import CLEMSON_FILE
from evtlib.data.reader import list_columns, read_series
from evtlib.data.reading.limits import ALWAYS_READ
from evtlib.records.timetables import is_dated
from evtlib.teaching.sliders import for_book
from evtlib.teaching.upload_button import ANNOUNCE, upload_button
from evtlib.teaching.widgets import show_live
from evtlib.validation import EvtWarning

#: The file that chapter 13 opens by default: daily temperatures at Clemson, South Carolina.
EXAMPLE = CLEMSON_FILE

IN_THE_BOOK = "In JupyterLab this cell shows an upload button and a menu of the file's columns."

UPLOAD_LIMIT = f"Up to {ALWAYS_READ / 1e6:.0f} MB."
SERVER_LIMIT = 10 * 2**20  # bytes: Jupyter's own, where the course did not start it

ALARM = "border:2px solid #D55E00;border-left-width:10px;padding:.5em .7em;font-weight:bold"

# Run All makes a new picker, which must not slip back to the example unnoticed.
_last_upload: dict[str, Any] = {}


def describe(series: pd.Series) -> str:
    """Say in one sentence what was read, for checking against the file."""
    when = "with no dates"
    if is_dated(series):
        first, last = (str(date).removesuffix(" 00:00:00") for date in series.index[[0, -1]])
        when = f"from {first} to {last}"
    return (
        f"{series.count():,} values of {series.name} {when}, between {series.min():.6g} and "
        f"{series.max():.6g}; {series.isna().sum():,} left blank."
    )


def _not_here(size: int) -> str:
    """Say why a file of `size` bytes that was chosen is not here, and what to do."""
    if size > ALWAYS_READ:
        return (
            f"The upload failed: the file has {size / 1e6:,.1f} MB, and the limit is "
            f"{ALWAYS_READ / 1e6:.0f} MB. Save just the dates and the column that you need."
        )
    cause = "Another program may have the file locked."
    if size > 0.99 * SERVER_LIMIT:  # the message holds more than the file
        cause = (
            f"The file has {size / 1e6:.1f} MB, and a Jupyter that the course did not start "
            "drops any over 10 MB."
        )
    return (
        f"The file has not arrived. If this message stays, the upload failed. {cause} "
        "Put it beside the notebook and give its path, or upload another."
    )


class FilePicker:
    """An upload button and a menu of columns. `read` returns what they point at.

    An upload stays in memory until the kernel restarts, and is never written to disk. From the
    moment that a file is chosen the one before is forgotten, so after an upload that failed
    `read` raises ``ValueError``.

    Parameters
    ----------
    path : path, optional
        The file to start with. By default the last upload, or else the shipped example.
    column : str or int, optional
        The column to start with.
    **options
        Passed on to `evtlib.read_series`, such as ``dayfirst=True``.

    Attributes
    ----------
    name : str
        The name of the file.

    Examples
    --------
    >>> from evtlib.teaching.upload import FilePicker
    >>> FilePicker(column="tmin").read().name
    'tmin'
    """

    def __init__(
        self,
        path: str | PathLike[str] | None = None,
        column: str | int | None = None,
        **options: Any,
    ) -> None:
        self._options, self._column = options, column
        self._source: Any = EXAMPLE if path is None else path  # or bytes, or why there are none
        self.name = Path(self._source).name
        self._uploaded = path is None and bool(_last_upload)
        if self._uploaded:
            self._source, self.name = _last_upload["content"], _last_upload["name"]
        if path is None and column is None:
            self._column = _last_upload.get("column", "tmax")

    @property
    def is_example(self) -> bool:
        """Whether the file is the course's example, because no other was given."""
        return self._source is EXAMPLE

    def _file(self) -> Any:
        if isinstance(self._source, ValueError):
            raise ValueError(f"{self.name}: {self._source}")
        return self._source

    def read(self) -> pd.Series:
        """Return the chosen column of the chosen file, as `evtlib.read_series` does."""
        return read_series(self._file(), self._column, **self._options)

    def _report(self) -> None:
        """Try the current choice, and say what came of it."""
        role, style = "status", ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EvtWarning)
            try:
                outcome = describe(self.read())
            except (ValueError, OSError) as error:
                outcome = str(error).removeprefix(f"{self.name}: ")
                role, style = "alert", ALARM
        lines = [f"{self.name}: {outcome}"]
        lines += [f"Warning: {w.message}" for w in caught if issubclass(w.category, EvtWarning)]
        if _last_upload and not self._uploaded:
            lines.append(f"Your upload, {_last_upload['name']}, is not used while a path is given.")
        self._status.value = (
            f'<p role="{role}" style="line-height:1.4;margin:0;{style}">'
            f"{'<br>'.join(map(escape, lines))}</p>"
        )

    def _fill_menu(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EvtWarning)  # the report shows them
            try:
                columns = list_columns(self._file(), **self._options)
            except (ValueError, OSError):  # and says what is wrong
                columns = []
        self._menu.unobserve(self._on_column, "value")
        self._menu.options = [(c if isinstance(c, str) else f"column {c}", c) for c in columns]
        shown = columns[0] if self._column is None and len(columns) == 1 else self._column
        self._menu.value = shown if shown in columns else None
        self._menu.observe(self._on_column, "value")
        self._report()

    def _on_column(self, change: Any) -> None:
        self._column = change["new"]
        if self._uploaded:
            _last_upload["column"] = self._column
        self._report()

    def _take(self, name: str, content: bytes | ValueError) -> None:
        self._source, self.name = content, name
        self._column, self._uploaded = None, True
        _last_upload.update(content=content, name=name, column=None)
        self._new_button()
        self._fill_menu()

    def _new_button(self) -> None:
        button, box = upload_button(
            limit=ALWAYS_READ,
            chosen=lambda name, size: self._take(name, ValueError(_not_here(size))),
            arrived=self._take,
        )
        self._row.children = [button, self._menu, ipywidgets.Label(UPLOAD_LIMIT), box]

    def widget(self) -> ipywidgets.VBox:
        """Return the live controls, with a line that says what they point at."""
        self._row, self._status = ipywidgets.HBox(), ipywidgets.HTML()
        self._menu = ipywidgets.Dropdown(description="Column")
        self._menu.observe(self._on_column, "value")
        self._new_button()
        self._fill_menu()
        return ipywidgets.VBox([self._row, self._status]).add_class("evt-picker")

    def _ipython_display_(self) -> None:
        text = "[Run this cell to get the upload button and the menu of columns.]"
        if for_book():
            html = f"<p><em>{escape(IN_THE_BOOK)}</em></p>"
            display({"text/html": html, "text/plain": text}, raw=True)
        else:
            still = f"<p>Then upload your file again: a notebook does not keep it.</p>{ANNOUNCE}"
            show_live(self.widget(), name="upload button", text=text, still=still)
