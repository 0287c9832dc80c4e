"""A GEV for each of many series: the stations of a network, or the cells of a grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evtlib.core.distributions import GEV
from evtlib.core.likelihood import expanded, reduced
from evtlib.fitting.estimation import Bounds, Estimation, Fixed
from evtlib.results import Interval, Result, show
from evtlib.sites.rows import COLUMNS, FAILURES, REASONS, fit_rows, interval_rows, variates
from evtlib.sites.stack import BATCH, Stack, stack_of, year_of
from evtlib.validation import (
    Array,
    Seed,
    as_confidence,
    as_count,
    as_numbers,
    as_positive,
    as_sign,
    one_of,
    single,
    warn,
)

__all__ = ["GEVFits", "SiteInterval", "fit_gev_many"]

OPTIONS = ("method", "tail", "fixed", "shape_bounds")  # passed on to `fit_gev`


def _span(values: Any) -> str:
    """Describe a number that each site has, without making Dask compute it."""
    if getattr(values, "chunks", None) is not None:
        return "not yet computed"
    known = np.asarray(values, dtype=float)
    known = known[~np.isnan(known)]
    if known.size == 0:
        return "none"
    low, high = show(known.min()), show(known.max())
    return low if low == high else f"{low} to {high}"


class SiteInterval(Interval):
    """An `Interval` whose `low`, `high` and `estimate` have an entry for each site."""

    def _rows(self) -> list[tuple[str, object]]:
        ranges = [(name, _span(getattr(self, name))) for name in ("estimate", "low", "high")]
        return [("intervals", np.size(self.low)), *ranges, ("failed refits", self.n_failed)]


def as_periods(period: ArrayLike) -> Array:
    """Return one return period, or a list of them, as floats."""
    periods = as_numbers(period, "period")
    if periods.ndim > 1 or periods.size == 0:
        raise ValueError("period must be one number of years, or a list of one or more.")
    return periods


def _levels(fits: Array, *, periods: Array, sign: int) -> Array:
    return fits[:, :1] + sign * fits[:, 1:2] * expanded(variates(fits, periods), fits[:, 2:3])


def _chances(fits: Array, level: Array, *, yearly: bool, sign: int, beyond: bool) -> Array:
    blocks = fits[:, [COLUMNS.index("per year")]] if yearly else 1
    h = reduced(sign * (level - fits[:, :1]) / fits[:, 1:2], fits[:, 2:3])
    with np.errstate(over="ignore"):
        return -np.expm1(-blocks * np.exp(-h)) if beyond else np.exp(-np.exp(-h))


def _column(name: str, about: str, *, units: bool = False) -> Any:
    def get(self: GEVFits) -> Any:
        return self._fits.column(COLUMNS.index(name), name, units=units)

    return property(get, doc=about)


@dataclass(frozen=True, repr=False, eq=False)
class GEVFits(Result):
    """One GEV fit for each series. Every result is labelled as the input was.

    That is a Series for a DataFrame, a DataArray for a DataArray, and otherwise an array. A list
    of return periods takes the place that the years had. A series with no fit has NaN throughout.

    Attributes
    ----------
    method : str
        "likelihood" or "lmoments".
    per_year : float
        Blocks in a year. A dated series that never has some of the months has fewer.
    tail : str
        "upper" or "lower".
    fixed, shape_bounds
        As they were given.
    """

    method: str
    per_year: float
    tail: str
    _maxima: Stack
    _fits: Stack
    _progress: bool
    fixed: Fixed = None
    shape_bounds: Bounds = None

    loc = _column("loc", "The locations.", units=True)
    scale = _column("scale", "The scales.", units=True)
    shape = _column("shape", "The shapes.")
    loglik = _column("loglik", "The log-likelihood of each series at its estimates.")

    @property
    def n(self) -> Any:
        """The number of values in each series, gaps apart."""
        return self._fits.column(COLUMNS.index("n"), "n").astype(int)

    @property
    def converged(self) -> Any:
        """Whether each series has a fit."""
        return self._fits.column(COLUMNS.index("loglik"), "converged") < np.inf

    @property
    def reason(self) -> Any:
        """Why each series has no fit, or why its fit is in doubt. Empty text where all is well."""
        return self._fits.column(COLUMNS.index("reason"), "reason", words=REASONS)

    @property
    def standard_errors(self) -> dict[str, Any]:
        """The standard errors of "loc", "scale" and "shape". NaN if fixed, or not valid."""
        self._require_likelihood()
        return {
            name: self._fits.column(
                COLUMNS.index(f"se {name}"), f"se_{name}", units=name != "shape"
            )
            for name in COLUMNS[:3]
        }

    @property
    def table(self) -> Any:
        """All of the above: a DataFrame with a row a site or, for a DataArray, a Dataset."""
        errors = self.standard_errors if self.method == "likelihood" else {}
        parts = {name: getattr(self, name) for name in ("n", "loc", "scale", "shape")}
        parts |= {f"se_{name}": error for name, error in errors.items()}
        parts |= {"loglik": self.loglik, "reason": self.reason}
        if hasattr(parts["n"], "to_dataset"):
            return parts["n"].to_dataset().assign(parts)
        sites, shape = self._fits.sites, np.shape(parts["n"])
        if len(shape) > 1:
            sites = pd.MultiIndex.from_product([range(size) for size in shape])
        return pd.DataFrame({name: np.ravel(part) for name, part in parts.items()}, sites)

    def _require_likelihood(self) -> None:
        if self.method != "likelihood":
            raise ValueError(
                "Standard errors, delta and profile intervals need likelihood fits. Use "
                "method='bootstrap' for an interval, or fit with method='likelihood'."
            )

    def return_level(self, period: ArrayLike) -> Any:
        """Return each site's level with a return period of `period` years."""
        periods = as_periods(period)
        GEV(0, 1, 0).probability_of(periods)  # a bad period is refused at once, even by lazy fits
        levels = self._fits.map(
            partial(_levels, periods=periods.ravel(), sign=as_sign(self.tail)), width=periods.size
        )
        return levels.columns(0, periods, "return_level")

    def _chance(self, level: Any, name: str, beyond: bool, yearly: bool = False) -> Any:
        chances = partial(_chances, yearly=yearly, sign=as_sign(self.tail), beyond=beyond)
        return self._fits.map(chances, self._fits.beside(level, "level"), width=1).column(0, name)

    def sf(self, level: Any) -> Any:
        """Return the chance that a block exceeds `level`: one number, or one for each site."""
        return self._chance(level, "sf", self.tail == "upper")

    def cdf(self, level: Any) -> Any:
        """Return the chance of `level` or less, the small probability of a lower tail."""
        return self._chance(level, "cdf", self.tail == "lower")

    def return_period(self, level: Any) -> Any:
        """Return one over the chance that `level` is passed in a year, as for `sf`."""
        with np.errstate(divide="ignore"):
            return 1 / self._chance(level, "return_period", True, yearly=True)

    def return_level_interval(
        self,
        period: ArrayLike,
        *,
        method: str = "profile",
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
    ) -> SiteInterval:
        """Return the interval that `fit_gev` gives for each series, with the same options.

        Each interval is for one site, and neighbours tend to miss together. Profile intervals
        cost about as much as ten fits. They are far slower for series of fewer than 30 values,
        which are searched one at a time, as are all with `fixed` or `shape_bounds`. So is the
        bootstrap. It uses one seed for every series, so the answer does not depend on the chunks.
        """
        one_of(method, "method", ("delta", "profile", "bootstrap"))
        if method != "bootstrap":
            self._require_likelihood()
        periods, estimate = as_periods(period), self.return_level(period)
        options: dict[str, Any] = {
            "method": method,
            "confidence_level": as_confidence(confidence_level),
            "n_resamples": as_count(n_resamples, "n_resamples", at_least=2),
            "rng": np.random.default_rng(rng).integers(2**63) if not isinstance(rng, int) else rng,
        }
        np.random.default_rng(options["rng"])  # a bad seed is refused here, not series by series
        fitted_by = {name: getattr(self, name) for name in OPTIONS}
        work = partial(interval_rows, periods=periods.ravel(), fitted_by=fitted_by, options=options)
        slow = method == "bootstrap" or self.fixed or self.shape_bounds
        batch = BATCH // 100 if slow else BATCH  # so that the progress bar moves
        ends = self._maxima.map(
            work, self._fits, width=2 * periods.size, batch=batch, progress=self._progress
        )
        if not ends.lazy:
            lost = ~np.isfinite(np.asarray(ends.values)).all(-1) & np.asarray(self.converged)
            if lost.any():
                warn(
                    f"{lost.sum():,} of the fitted series have no {method} interval (NaN), or one "
                    "with no end (inf). fit_gev on one of them says why."
                )
        low, high = ends.columns(0, periods, "low"), ends.columns(periods.size, periods, "high")
        return SiteInterval(low, high, estimate, method, confidence_level)

    def compute(self) -> GEVFits:
        """Make Dask run the fits once and keep them, and give the warning that had to wait.

        The maxima stay where they are, so intervals are still lazy.
        """
        if not self._fits.lazy:
            return self
        return replace(self, _fits=self._fits.compute(progress=self._progress))._reported()

    def _counts(self) -> tuple[str, str]:
        """Count the series that have no fit, and those in doubt, by reason."""
        codes = np.asarray(self._fits.values)[..., -1].astype(int).ravel()
        counts = np.bincount(codes, minlength=len(REASONS))
        parts = [f"{n:,} with {why}" if n else "" for n, why in zip(counts, REASONS, strict=True)]
        failed, doubted = parts[1 : len(FAILURES) + 1], parts[len(FAILURES) + 1 :]
        return "; ".join(filter(None, failed)), "; ".join(filter(None, doubted))

    def _reported(self) -> GEVFits:
        failed, doubted = self._counts()
        if failed or doubted:
            warn(
                f"Not all of the {np.size(self.n):,} series are fitted well. "
                + (f"No fit, so NaN: {failed}. " if failed else "")
                + (f"Fitted, but in doubt: {doubted}. " if doubted else "")
                + "See .reason for which they are."
            )
        return self

    def _title(self) -> str:
        return f"GEV fits by {self.method.replace('lmoments', 'L-moments')}"

    def _rows(self) -> list[tuple[str, object]]:
        failed, doubted = ("", "") if self._fits.lazy else self._counts()
        blocks = self._fits.column(COLUMNS.index("per year"), "per_year")
        blocks = blocks if self._fits.lazy else np.asarray(blocks)[np.asarray(self.n) > 0]
        return [
            ("series", int(np.size(self.n))),
            ("maxima in each", _span(self.n)),
            ("tail", None if self.tail == "upper" else self.tail),
            ("fixed", ", ".join(self.fixed or ()) or None),
            ("shape bounds", self.shape_bounds and "{:g} to {:g}".format(*self.shape_bounds)),
            ("blocks a year", None if self.per_year == 1 else _span(blocks)),
            *((name, _span(getattr(self, name))) for name in COLUMNS[:3]),
            ("no fit", failed or None),
            ("in doubt", doubted or None),
        ]


def fit_gev_many(
    maxima: Any,
    *,
    dim: str | int | None = None,
    method: str = "likelihood",
    per_year: float | None = None,
    tail: str = "upper",
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
    progress: bool = True,
) -> GEVFits:
    """Fit a GEV to each of many series of block maxima, as `fit_gev` would.

    A series that cannot be fitted gets NaN and a `~GEVFits.reason`, and does not stop the rest.
    A DataArray backed by Dask stays lazy: nothing is read until you call ``.compute()`` on the
    fits or on one of their results, and then each chunk of sites is fitted by itself, on a
    cluster if you have one.

    Parameters
    ----------
    maxima : DataFrame, array, DataArray or mapping
        A row a year and a column a site, or ``{site: series}``. An array or a DataArray may have
        any number of dimensions. NaN and masked values are gaps, which are taken to have nothing
        to do with the size of the missing maximum. Among dated monthly or seasonal maxima, a month
        that a series never has is no part of its year: masking all but summer gives summer levels.
    dim : str or int, optional
        Where the years run. For a DataArray the default is "year" or, failing that, "time". For
        an array or a DataFrame it is axis 0.
    method, per_year, tail
        As for `fit_gev`.
    fixed, shape_bounds
        As for `fit_gev`, and the same for every series. Each series that they affect is fitted by
        itself, which is no quicker than a loop.
    progress : bool
        Show a progress bar on work that takes more than five seconds.

    Warns
    -----
    EvtWarning
        Once, counting the series with no fit and the fits in doubt. Lazy fits warn in
        `GEVFits.compute`. No series is tested for misfit or a trend: `fit_gev` does that.

    Examples
    --------
    >>> import evtlib as ev
    >>> fits = ev.fit_gev_many(ev.datasets.swiss_rain())
    >>> print(f"shapes from {fits.shape.min():.3f} to {fits.shape.max():.3f}")
    shapes from -0.135 to 0.443
    >>> print(f"{fits.return_level(100)['348']:.0f} mm")
    116 mm
    """
    one_of(method, "method", ("likelihood", "lmoments"))
    blank = Estimation(data=np.empty(0), estimates={"loc": 0.0, "scale": 1.0, "shape": 0.0})
    held, shape_bounds = blank.constraints(fixed, shape_bounds)
    GEV(**blank.estimates | held, tail=tail)  # a bad scale is refused here, not series by series
    if (held or shape_bounds) and method != "likelihood":
        raise ValueError("fixed= and shape_bounds= need method='likelihood'.")
    rows, blocks = stack_of(maxima, dim)
    seasons = np.zeros(len(blocks))
    if per_year is None:
        per_year, seasons = year_of(blocks)
    per_year = single(as_positive(per_year, "per_year"), "per_year")
    fitted_by = dict(zip(OPTIONS, (method, tail, held or None, shape_bounds), strict=True))
    work = partial(fit_rows, fitted_by=fitted_by, per_year=per_year, seasons=seasons)
    # Take many batches at once, so that series of mixed lengths still fill some.
    batch = BATCH if held or shape_bounds else 10 * BATCH
    found = rows.map(work, width=len(COLUMNS), batch=batch, progress=progress)
    fits = GEVFits(method, per_year, tail, rows, found, progress, held or None, shape_bounds)
    return fits if found.lazy else fits._reported()
