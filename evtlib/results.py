"""How results are shown: every result prints as a small table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from html import escape
from typing import Any

import numpy as np
import pandas as pd

__all__ = ["Interval"]

PROGRESS_DELAY = 5.0  # seconds before a progress bar appears


def show(value: object) -> str:
    """Write a number to four significant digits, and anything else briefly."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1e4 <= abs(float(value)) < 1e7 else f"{value:.4g}"
    if isinstance(value, np.ndarray):
        if value.size > 8:
            return f"{value.size:,} values"
        return ", ".join(show(item) for item in value.ravel())
    return str(value)


class Result:
    """Base of every result. Subclass it with ``@dataclass(frozen=True, repr=False, eq=False)``.

    The table lists the fields that are not ``None`` and not marked ``field(repr=False)``.
    Override ``_title`` or ``_rows`` to show something else.
    """

    def _title(self) -> str:
        return type(self).__name__

    def _rows(self) -> list[tuple[str, object]]:
        names = [f.name for f in fields(self) if f.repr]  # type: ignore[arg-type]
        return [(name, getattr(self, name)) for name in names]

    def _cells(self) -> list[tuple[str, str]]:
        return [(name, show(value)) for name, value in self._rows() if value is not None]

    def __repr__(self) -> str:
        cells = self._cells()
        width = max(len(name) for name, _ in cells)
        return "\n".join([self._title(), *(f"  {name:<{width}}  {text}" for name, text in cells)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>"
            for name, text in self._cells()
        )
        head = f'<thead><tr><th colspan="2">{escape(self._title())}</th></tr></thead>'
        return f'<table class="dataframe evt-result">{head}<tbody>{rows}</tbody></table>'


class WholeTable(pd.DataFrame):
    """A DataFrame that prints its sentences whole. pandas would cut them at 50 characters."""

    def __repr__(self) -> str:
        rows = [[*self.index.names, *self.columns], *self.reset_index().to_numpy()]
        widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, map(str, row), widths)).rstrip() for row in rows)
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            return self.to_html(justify="left").replace("<td>", '<td style="text-align:left">')


@dataclass(frozen=True, repr=False)
class Interval(Result, Sequence[Any]):
    """An interval estimate. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float or ndarray
        The two ends. An end that the data cannot fix is infinite.
    estimate : float or ndarray
        The point estimate.
    method : str
        How the interval was found.
    confidence_level : float
        The coverage aimed at.
    n_failed : int or None
        For a bootstrap, the number of resamples that could not be refitted.
    """

    low: Any
    high: Any
    estimate: Any
    method: str
    confidence_level: float
    n_failed: int | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __getitem__(self, index: Any) -> Any:
        return (self.low, self.high)[index]

    def __len__(self) -> int:
        return 2

    def _title(self) -> str:
        return f"{100 * self.confidence_level:g}% {self.method} interval"

    def _rows(self) -> list[tuple[str, object]]:
        return [
            ("estimate", self.estimate),
            ("low", self.low),
            ("high", "no upper end" if np.all(self.high == np.inf) else self.high),
            ("failed refits", self.n_failed),
        ]
