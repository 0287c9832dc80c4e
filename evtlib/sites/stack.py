"""Many series as the rows of one array, and the way back to the caller's labels.

The mathematics sees only rows. This module alone knows whether they came from an array, a
DataFrame or a DataArray, and it is the only one that touches xarray or Dask.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from evtlib.records.labels import blocks_per_year, years_of
from evtlib.records.timetables import dates_of, is_dated
from evtlib.results import PROGRESS_DELAY
from evtlib.validation import Array, as_numbers, as_sample, warn

BATCH = 50_000  # values worked on at once: enough to hide Python, few enough to stay in the cache
ROW = "_row"  # in a DataArray, the dimension along a row


def in_batches(
    function: Callable[..., Array], *arrays: Array, width: int, batch: int, progress: bool
) -> Array:
    """Apply `function`, which returns `width` columns, to the rows, `batch` values at a time."""
    sites = arrays[0].shape[:-1]
    count = int(np.prod(sites))
    rows = [array.reshape(count, array.shape[-1]) for array in arrays]
    result, step = np.empty((count, width)), max(1, batch // max(rows[0].shape[1], 10))
    with tqdm(total=count, unit=" series", delay=PROGRESS_DELAY, disable=not progress) as bar:
        for start in range(0, count, step):
            some = [np.ascontiguousarray(each[start : start + step], dtype=float) for each in rows]
            result[start : start + step] = function(*some)
            bar.update(len(some[0]))
    return result.reshape(*sites, width)


def _is_xarray(value: Any) -> bool:
    return hasattr(value, "dims") and hasattr(value, "coords")


@dataclass(frozen=True, eq=False)
class Stack:
    """A row of numbers for each site.

    `values` is an array or a DataArray, with the rows along its last axis. `sites` holds the
    columns of the DataFrame that it came from, if it did.
    """

    values: Any
    sites: pd.Index | None = None

    @property
    def lazy(self) -> bool:
        """Whether Dask has yet to compute the values."""
        return getattr(self.values, "chunks", None) is not None

    def map(
        self,
        function: Callable[..., Array],
        *others: Stack,
        width: int,
        batch: int = BATCH,
        progress: bool = False,
    ) -> Stack:
        """Turn each site's rows, here and in `others`, into a new row of `width` numbers."""
        stacks = [self, *others]
        progress = progress and not any(stack.lazy for stack in stacks)
        work = partial(in_batches, function, width=width, batch=batch, progress=progress)
        if not _is_xarray(self.values):
            return Stack(work(*(stack.values for stack in stacks)), self.sites)
        import xarray as xr

        return Stack(
            xr.apply_ufunc(
                work,
                *(stack.values for stack in stacks),
                input_core_dims=[[ROW]] * len(stacks),
                output_core_dims=[[ROW]],
                exclude_dims={ROW},
                keep_attrs="override",
                dask="parallelized",
                output_dtypes=[float],
                dask_gufunc_kwargs={"output_sizes": {ROW: width}},
            )
        )

    def compute(self, *, progress: bool) -> Stack:
        """Return the same rows in memory."""
        if not self.lazy:
            return self
        from tqdm.dask import TqdmCallback

        with TqdmCallback(tqdm_class=tqdm, delay=PROGRESS_DELAY, disable=not progress):
            return Stack(self.values.compute())

    def column(self, i: int, name: str, *, units: bool = False, words: Any = None) -> Any:
        """Return each site's `i`th number, or the entry of `words` that it points to."""
        values = self.values[..., i].copy()
        if _is_xarray(values):
            if words is not None:
                import xarray as xr

                take = partial(_look_up, words)
                values = xr.apply_ufunc(
                    take, values, dask="parallelized", output_dtypes=[words.dtype], keep_attrs=True
                )
            return _named(values, name, units)
        values = values[()] if words is None else _look_up(words, values)[()]
        return values if self.sites is None else pd.Series(values, self.sites, name=name)

    def columns(self, first: int, periods: Array, name: str) -> Any:
        """Return one column for each of `periods`, which take the place that the years had."""
        if periods.ndim == 0:
            return self.column(first, name, units=True)
        values = self.values[..., first : first + periods.size]
        if _is_xarray(values):
            values = values.rename({ROW: "period"}).assign_coords(period=periods)
            return _named(values.transpose("period", ...), name, True)
        values = np.moveaxis(values, -1, 0)
        if self.sites is None:
            return values
        return pd.DataFrame(values, pd.Index(periods, name="period"), self.sites)

    def beside(self, value: Any, name: str) -> Stack:
        """Line up `value`, one number or one for each site, with these sites."""
        first = self.values[..., 0]
        try:
            if _is_xarray(first):
                if not _is_xarray(value):
                    value = first.copy(data=np.broadcast_to(as_numbers(value, name), first.shape))
                elif not set(value.dims) <= set(first.dims):
                    raise ValueError(f"it has the dimensions {value.dims}")
                value = value.reset_coords(drop=True)
                value = value.sel(
                    {d: first.indexes[d] for d in value.indexes if d in first.indexes}
                )
                value = value.broadcast_like(first).transpose(*first.dims)
                value = value.chunk(first.chunksizes) if self.lazy else value
                return Stack(value.expand_dims(ROW, axis=-1))
            if isinstance(value, pd.Series) and self.sites is not None:
                value = value if value.index.equals(self.sites) else value.loc[self.sites]
            return Stack(np.broadcast_to(as_numbers(value, name), first.shape)[..., None])
        except (KeyError, ValueError) as error:
            raise ValueError(
                f"{name} must be one number, or one for each site, labelled as the sites are "
                f"({str(error)[:200]})."
            ) from None


def _look_up(words: np.ndarray, codes: Array) -> np.ndarray:
    return np.asarray(words[codes.astype(int)], dtype=words.dtype)


def _named(values: Any, name: str, units: bool) -> Any:
    values = values.rename(name)
    values.attrs = dict(values.attrs) if units else {}
    return values


def _as_frame(table: Any) -> pd.DataFrame:
    """Return a DataFrame or a mapping of series as floats, a column a site."""
    if isinstance(table, Mapping):
        try:
            table = pd.DataFrame({site: pd.Series(x) for site, x in table.items()})
        except ValueError as error:
            raise ValueError(f"Each site must be one series, a value a year ({error}).") from None
    for site, dtype in table.dtypes.items():
        if str(site).strip().lower() in ("year", "years", "date", "time"):
            raise ValueError(
                f"The column {site!r} would be fitted as a site. Make it the index: "
                f"table.set_index({site!r}) or, if a row is one site's value in one year, "
                f"table.pivot(index={site!r}, columns=..., values=...)."
            )
        if dtype.kind not in "fiu" and not _all_numbers(table[site]):
            raise ValueError(
                f"The column {site!r} does not hold numbers. Each column must be one site's "
                "maxima, with NaN in the gaps: mend it, or drop it."
            )
    values = table.to_numpy(dtype=float, na_value=np.nan)
    frame = pd.DataFrame(values, table.index, table.columns)
    frame.attrs = table.attrs
    return frame


def _all_numbers(column: pd.Series) -> bool:
    kinds = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
    return pd.api.types.infer_dtype(column.dropna()) in kinds


def _as_array(values: Any) -> Array:
    if isinstance(values, list | tuple) and len({np.shape(row) for row in values}) > 1:
        raise ValueError(
            "The series differ in length. Pass them by name, as {site: series}, or as the "
            "columns of a table with NaN in the gaps."
        )
    return as_numbers(values, "maxima")


def _are_years(labels: pd.Index) -> bool:
    """Whether the labels are dates or a run of years. Sites may have four-figure numbers too."""
    zeros = pd.Series(0.0, labels)
    if str(labels.name).lower() == "year" or is_dated(zeros):
        return True
    years = years_of(zeros)
    return years is not None and years.size >= 10 and np.median(abs(np.diff(years))) == 1


def _axis_of_years(table: pd.DataFrame, dim: str | int | None) -> str | int:
    if isinstance(dim, int | np.integer):
        return dim
    if dim is not None and dim in (table.index.name, table.columns.name):
        return int(dim != table.index.name)
    if _are_years(table.columns) and not _are_years(table.index):
        raise ValueError(
            "The columns are labelled like years, but a column is taken to be a site. Give dim=1 "
            "if the years run along each row, or dim=0 if these really are the sites' names."
        )
    return 0 if dim in (None, "year") else dim


def year_of(blocks: pd.Series) -> tuple[float, np.ndarray]:
    """Read from the labels how many blocks make a year, and which season each belongs to."""
    per_year, doubt = blocks_per_year(blocks)
    repeated = blocks.index.duplicated()
    if doubt:
        warn(doubt)
    elif 0 < repeated.sum() <= len(blocks) / 3:  # more than that is several values a year
        warn(
            f"{repeated.sum():,} of the blocks repeat a label, the first being "
            f"{blocks.index[repeated][0]}, and each is being counted again. If two records "
            "overlap, keep one: table[~table.index.duplicated()], or drop_duplicates in xarray."
        )
    if per_year > 1 and is_dated(blocks):
        return per_year, dates_of(blocks).month.to_numpy()
    return per_year, np.zeros(len(blocks))


def stack_of(maxima: Any, dim: str | int | None) -> tuple[Stack, pd.Series]:
    """Copy the series that run along `dim` into rows. Also return zeros indexed by the blocks."""
    if _is_xarray(maxima):
        return _stack_of_xarray(maxima, dim)
    labelled = isinstance(maxima, pd.DataFrame | Mapping)
    if labelled:
        maxima = _as_frame(maxima)
        dim = _axis_of_years(maxima, dim)
    values = _as_array(maxima)
    axis = 0 if dim is None else dim
    if values.ndim == 0:
        raise ValueError("maxima must be a table with a row a year and a column a site.")
    if not isinstance(axis, int | np.integer) or not -values.ndim <= axis < values.ndim:
        raise ValueError(
            f"dim must be the number of the axis along which the years run, from 0 to "
            f"{values.ndim - 1}, but it is {dim!r}. Only a DataArray has named dimensions."
        )
    rows = np.array(np.moveaxis(values, axis, -1), order="C")
    if not isinstance(maxima, pd.DataFrame | pd.Series):
        return Stack(rows), pd.Series(np.zeros(rows.shape[-1]))
    blocks = pd.Series(0.0, maxima.axes[axis])
    blocks.attrs = maxima.attrs
    return Stack(
        rows, maxima.axes[axis - 1 if axis > 0 else axis + 1] if labelled else None
    ), blocks


def _stack_of_xarray(maxima: Any, dim: str | int | None) -> tuple[Stack, pd.Series]:
    if hasattr(maxima, "data_vars"):
        raise ValueError(f"Pass one variable of the Dataset, from {list(maxima.data_vars)}.")
    if dim is None:
        dim = "year" if "year" in maxima.dims else "time"
    if dim not in maxima.dims:
        raise ValueError(
            f"The DataArray has no dimension {dim!r}. Name the one along which the years run: "
            f"dim= one of {maxima.dims}."
        )
    if maxima.dtype.kind not in "fiu":
        raise ValueError(f"maxima must hold real numbers, not {maxima.dtype} values.")
    index = maxima.get_index(dim)
    if hasattr(index, "calendar"):  # a climate model's dates, which pandas cannot hold
        years = index.year - index.year.min() + 2000 if index.year.min() < 1500 else index.year
        index = pd.PeriodIndex.from_fields(year=years, month=index.month, freq="M")
    along = [name for name, coordinate in maxima.coords.items() if dim in coordinate.dims]
    rows = maxima.drop_vars(along).transpose(..., dim).rename({dim: ROW})
    if rows.chunks is None:
        rows = rows.copy(data=np.array(rows.values, order="C"))
    elif len(rows.chunks[-1]) > 1:  # a fit needs all its years at once
        rows = rows.chunk(dict.fromkeys(rows.dims, "auto") | {ROW: -1})
    rows.attrs = {key: value for key, value in maxima.attrs.items() if key == "units"}
    return Stack(rows), pd.Series(0.0, index)


def as_region(maxima: Any, dim: str | int | None) -> pd.DataFrame:
    """Return the annual maxima of sites that are to be pooled: a row a year, a column a site."""
    rows, years = stack_of(maxima, dim)
    if isinstance(maxima, Mapping) and any(
        len(x) != len(years) and not isinstance(x, pd.Series | Mapping) for x in maxima.values()
    ):
        raise ValueError(
            "The series differ in length, and nothing says which of their values share a year. "
            "Give each as pd.Series(values, index=years)."
        )
    if rows.values.ndim != 2 or len(rows.values) < 2:
        raise ValueError(
            "A region needs a table of two sites or more, with a row a year and a column a site. "
            "For one site use fit_gev; for a grid, stack its cells into one dimension."
        )
    if year_of(years)[0] != 1:
        raise ValueError(
            "A region needs annual maxima, but the labels suggest other blocks. Take block_maxima "
            "with its default block or, if these are annual, pass table.reset_index(drop=True)."
        )
    sites = rows.values.get_index(rows.values.dims[0]) if _is_xarray(rows.values) else rows.sites
    table = pd.DataFrame(np.asarray(rows.values, dtype=float).T, years.index, sites)
    if not table.columns.is_unique:
        raise ValueError(f"Site {table.columns[table.columns.duplicated()][0]!r} is there twice.")
    for site, x in zip(table, table.to_numpy().T, strict=True):
        if np.unique(x[~np.isnan(x)]).size < 3 or np.sum(~np.isnan(x)) < 4:
            raise ValueError(
                f"Site {site!r} has too few values to pool: it needs 4, and 3 that differ. Leave "
                "such sites out: table.loc[:, table.nunique() >= 4]."
            )
        as_sample(x[~np.isnan(x)], f"Site {site!r}")
    return table.dropna(how="all")
