"""A GEV whose parameters follow covariates, such as the year or the season."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from evtlib.core.distributions import GEV
from evtlib.core.likelihood import log_terms
from evtlib.fitting.checks import History
from evtlib.fitting.fast.estimators import gev_likelihood
from evtlib.fitting.predictors import Columns, Covariates, Predictor, observed_columns
from evtlib.fitting.regression import Regression
from evtlib.fitting.surface import Values
from evtlib.fitting.tail_fit import check_ties
from evtlib.maxima.gev import block_record
from evtlib.records.record import Record
from evtlib.validation import Array

__all__ = ["GEVRegression", "fit_gev_regression"]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GEVRegression(Regression):
    """A GEV with covariates, fitted to block maxima. It has everything that a `Regression` has."""

    def _distances(self, values: Values) -> tuple[Array, Array, Array]:
        """Return each value's distance into the tail from its location, its scale and shape."""
        origin = self.data.flat[0]
        loc = self.predict("loc", values, self.columns, origin)
        scale, shape = (self.predict(name, values, self.columns) for name in ("log scale", "shape"))
        return self.sign * (self.data.T - origin - loc), np.exp(scale), shape

    def log_likelihood(self, **values: Any) -> Array:
        return log_terms(*self._distances(values), maxima=True)

    def family(self, parameters: Values, columns: Columns) -> GEV:
        loc, scale = parameters["loc"], np.exp(parameters["log scale"])
        return GEV(loc, scale, parameters["shape"], per_year=self.per_year, tail=self.tail)

    @property
    def residuals(self) -> Array:
        """The reduced variate of each maximum. If the model is right they are standard Gumbel."""
        return self.fitted.reduced(self.data)

    def standardised(self) -> tuple[Array, Any]:
        return self.residuals, GEV(0.0, 1.0, 0.0)

    def simulated(self, rng: np.random.Generator) -> Self:
        return replace(self, data=self.fitted.rvs(rng=rng))

    def _title(self) -> str:
        return "GEV fit with covariates"

    def _describe(self) -> list[tuple[str, object]]:
        blocks = None if self.per_year == 1 else f"{self.per_year:.4g}"
        return [
            ("maxima" if self.sign > 0 else "minima", len(self.data)),
            ("blocks a year", blocks),
        ]


def _first_guesses(fit: GEVRegression, x: Array) -> list[Values]:
    """Return plain fits to the maxima `x` with a least-squares trend removed, and as they are."""
    trend = fit.predictors["loc"]
    centred = np.reshape([fit.columns[name] for name in trend.names], (-1, x.size)).T - trend.centre
    slopes = trend.rotation @ ((x - x.mean()) @ trend.basis[:, 1:]) / x.size
    if np.ptp(x - centred @ slopes) <= 1e-10 * np.ptp(x):
        raise ValueError("The covariates give the maxima exactly, so there is no scatter to fit.")
    guesses = []
    for slope, gumbel in (slopes, True), (slopes, False), (0 * slopes, False):
        found, fitted = gev_likelihood(fit.sign * (x - centred @ slope)[None], gumbel=gumbel)
        loc, scale, shape = found[0].tolist()
        line = zip(
            trend.labels("loc"), [fit.sign * loc - trend.centre @ slope, *slope], strict=True
        )
        if gumbel or fitted[0]:
            guesses.append({**dict(line), "log scale": np.log(scale), "shape": shape})
        if len(guesses) == 2 and x.size >= 40:  # a long record has only one peak
            return guesses[1:]
    return guesses


def block_regression(
    kind: type[GEVRegression], record: Record, data: Array, tail: str, options: Values, **given: Any
) -> Any:
    """Fit a model of this `kind`. `given` holds the covariates of loc, scale and shape."""
    columns = {"": np.ones(len(data)), **observed_columns(record, **given)}
    names = {"loc": "loc", "scale": "log scale", "shape": "shape"}
    predictors = {names[each]: Predictor.on(given[each], each, columns) for each in names}
    zeros = {label: 0.0 for name, each in predictors.items() for label in each.labels(name)}
    if len(data) <= len(zeros):
        raise ValueError(
            f"{len(data)} maxima are too few for {len(zeros)} parameters. Drop covariates."
        )
    data.flags.writeable = False
    fit = kind(
        data=data,
        estimates=zeros,
        predictors=predictors,
        columns=columns,
        per_year=record.per_year,
        tail=tail,
        history=History.of(record),
    )
    first, *others = _first_guesses(fit, record.values)
    return fit.with_estimates(first).maximised(**options, starts=others).report()


def fit_gev_regression(
    maxima: ArrayLike,
    *,
    loc: Covariates = None,
    scale: Covariates = None,
    shape: Covariates = None,
    per_year: float | None = None,
    tail: str = "upper",
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
) -> GEVRegression:
    r"""Fit a GEV whose location, log scale and shape are linear in covariates.

    .. math:: \mu_i = \beta_0 + \sum_j \beta_j v_{ij}, \qquad
              \log\sigma_i = \gamma_0 + \sum_j \gamma_j w_{ij}, \qquad
              \xi_i = \delta_0 + \sum_j \delta_j s_{ij}.

    The fitted distributions do not depend on the unit or origin of the maxima or the covariates.

    Parameters
    ----------
    maxima, per_year, tail, shape_bounds
        As for `fit_gev`.
    loc, scale, shape : dict or DataFrame, optional
        The covariates by name, each with one value for each maximum. A constant is added for you.
    fixed : dict, optional
        Coefficients to hold, such as ``{"shape": 0, "loc: year": 0.3}``.

    Examples
    --------
    >>> import evtlib as ev
    >>> venice = ev.datasets.venice()
    >>> fit = ev.fit_gev_regression(venice, loc={"year": venice.index})
    >>> print(f"{fit.coefficients['loc: year']:.3f} cm a year")
    0.564 cm a year
    >>> print(f"{fit.at({'year': 1981}).return_level(100):.0f} cm")
    189 cm
    """
    record, options = (
        block_record(maxima, per_year, tail),
        {"fixed": fixed, "shape_bounds": shape_bounds},
    )
    check_ties(record.values, "maxima")
    given = {"loc": loc, "scale": scale, "shape": shape}
    return block_regression(GEVRegression, record, record.values.copy(), tail, options, **given)
