"""Threshold models whose parameters, and whose threshold, follow covariates."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evtlib.core.distributions import GEV, GPD
from evtlib.core.likelihood import log_terms, reduced
from evtlib.fitting.checks import History
from evtlib.fitting.fast.estimators import gpd_likelihood
from evtlib.fitting.predictors import Columns, Covariates, Predictor, observed_columns
from evtlib.fitting.regression import Regression
from evtlib.fitting.surface import Values
from evtlib.fitting.tail_fit import check_ties
from evtlib.records.record import Record, as_threshold
from evtlib.thresholds.point_process import warn_if_short_of
from evtlib.validation import Array, as_sample, as_sign

__all__ = [
    "GPDRegression",
    "PointProcessRegression",
    "fit_gpd_regression",
    "fit_point_process_regression",
]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ThresholdRegression(Regression):
    """What the two share. `data` holds the exceedances.

    The first terms of the log-likelihood are theirs. Each of the rest stands for all the other
    observations that have the same covariates. A threshold that varies is the covariate
    "threshold", which `at` and `given` then need too.
    """

    threshold: Any  # one number, or one for each term
    repeats: Array = field(repr=False)

    @cached_property
    def counts(self) -> Array:
        return self.repeats

    @property
    def n_exceed(self) -> int:
        """The number of values beyond the threshold."""
        return self.data.size

    n_fitted = n_exceed

    @cached_property
    def _exceedances(self) -> Columns:
        return {name: x[: self.n_exceed] for name, x in self.columns.items()}

    def _with_others(self, exceedances: Array, all_terms: Array) -> Array:
        """Add the exceedances' own terms to the first of those that every observation has."""
        shape = np.broadcast_shapes(exceedances.shape[:-1], all_terms.shape[:-1])
        total = np.broadcast_to(all_terms, (*shape, self.counts.size)).copy()
        total[..., : self.n_exceed] += exceedances
        return total

    def _refits(self, size: int, rng: np.random.Generator) -> Values:
        draws = super()._refits(size, rng)
        if "log rate" in draws:  # the number of peaks in a list is Poisson
            peaks = rng.poisson(self.n_exceed, draws["log rate"].size).clip(1)
            draws["log rate"] = np.log(peaks / self.counts.sum())
        return draws

    @property
    def _at_threshold(self) -> Array:
        return self.fitted.reduced(self._exceedances.get("threshold", self.threshold))

    @property
    def residuals(self) -> Array:
        """The reduced excesses, in the order given. If the model is right they are exponential."""
        return self.fitted.reduced(self.data) - self._at_threshold

    def standardised(self) -> tuple[Array, Any]:
        return self.residuals, GPD(1.0, 0.0)

    def simulated(self, rng: np.random.Generator) -> Self:
        h = self._at_threshold + rng.exponential(size=self.n_exceed)
        return replace(self, data=self.fitted.expanded(h))

    def _describe(self) -> list[tuple[str, object]]:
        u = np.unique(self.threshold)
        return [
            ("threshold", u[0] if u.size == 1 else f"{u[0]:.4g} to {u[-1]:.4g}"),
            ("exceedances", f"{self.n_exceed:,} of {self.counts.sum():,.0f}"),
            ("tail", "lower" if self.sign < 0 else None),
        ]


class _Conditions(GPD):
    """The GPDs of several days. Each has its own rate, and is asked about its own tail only."""

    def _largest_chance(self) -> Any:
        return self.rate

    def _title(self) -> str:
        return "GPD"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GPDRegression(ThresholdRegression):
    """A GPD with covariates. It has everything that a `Regression` has.

    The chance of an exceedance has its own logistic regression, whose coefficients are in
    `estimates`. As in a `GPDFit`, they count in the intervals, and not in `loglik` or `aic`.
    """

    def _excess_terms(self, values: Values) -> Array:
        u = self._exceedances.get("threshold", self.threshold)
        scale, shape = (self.predict(n, values, self._exceedances) for n in ("log scale", "shape"))
        return log_terms(self.sign * (self.data - u), np.exp(scale), shape, maxima=False)

    def log_likelihood(self, **values: Any) -> Array:
        terms = self._excess_terms(values)
        if "logit rate" in values:
            logit = self.predict("logit rate", values, self.columns)
            return self._with_others(terms + logit[..., : self.n_exceed], special.log_expit(-logit))
        log_rate = self.predict("log rate", values, self.columns)  # a list of peaks
        return self._with_others(terms + log_rate, -np.exp(log_rate))

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood of the excesses."""
        return float(self._excess_terms(self.estimates).sum())

    @property
    def conditioned_on(self) -> Any:
        """The likelihood is that of the data, given that they pass these thresholds."""
        return np.unique(self.threshold)

    def family(self, parameters: Values, columns: Columns) -> GPD:
        logit = parameters.get("logit rate")
        return _Conditions(
            np.exp(parameters["log scale"]),
            parameters["shape"],
            threshold=columns.get("threshold", self.threshold),
            rate=np.exp(parameters["log rate"]) if logit is None else special.expit(logit),
            per_year=self.per_year,
            tail=self.tail,
        )

    def _title(self) -> str:
        return "GPD fit with covariates"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PointProcessRegression(ThresholdRegression):
    """A point process with covariates. `at` gives the `GEV` of a whole year of those conditions."""

    def log_likelihood(self, **values: Any) -> Array:
        def variates(x: Any, columns: Columns) -> tuple[Array, Array, Array]:
            loc, log_scale, shape = (
                self.predict(each, values, columns) for each in self.predictors
            )
            return reduced(self.sign * (x - loc) / np.exp(log_scale), shape), log_scale, shape

        h, log_scale, shape = variates(self.data, self._exceedances)
        points = np.where(np.isfinite(h) & (shape > -1), -log_scale - (1 + shape) * h, -np.inf)
        expected = np.exp(-variates(self.threshold, self.columns)[0]) / self.per_year
        return self._with_others(points, -expected)

    @property
    def conditioned_on(self) -> Any:
        """The likelihood also counts the values that pass these thresholds."""
        return np.append(np.unique(self.threshold), np.inf)

    def family(self, parameters: Values, columns: Columns) -> GEV:
        scale = np.exp(parameters["log scale"])
        return GEV(parameters["loc"], scale, parameters["shape"], tail=self.tail)

    def _check_levels(self, levels: Any, estimated: bool = True) -> None:
        super()._check_levels(levels, estimated)
        u = self._year[0].get("threshold", self.threshold) if self._year else self.threshold
        warn_if_short_of(levels, u, self.sign)

    def _title(self) -> str:
        return "Point process fit with covariates"


def _arranged(record: Record, threshold: Any, tail: str, given: dict[str, Covariates]) -> Values:
    """Return the fields that both models have, and a plain GPD's scale and shape to start from."""
    columns = {"": np.ones(record.values.size), **observed_columns(record, **given)}
    if np.ndim(threshold) == 0:
        u: Any = as_threshold(threshold)
    else:
        u = as_sample(record.aligned(threshold, "threshold"), "threshold", codes=False)
        if not np.array_equal(columns.setdefault("threshold", u), u):
            raise ValueError("A covariate called 'threshold' must be the threshold. Rename it.")
    rows = record.exceeding(u, tail=tail, at_least=5)
    data = record.values[rows]
    data.flags.writeable = False
    check_ties(data, "exceedances")
    table = np.column_stack(list(columns.values()))
    others, repeats = np.unique(np.delete(table, rows, axis=0), axis=0, return_counts=True)
    columns = dict(zip(columns, np.vstack([table[rows], others]).T, strict=True))
    excesses = as_sign(tail) * (data - np.broadcast_to(u, record.values.shape)[rows])
    found, fitted = gpd_likelihood(excesses[None])
    return {
        "data": data,
        "columns": columns,
        "threshold": u if np.ndim(u) == 0 else columns["threshold"],
        "repeats": np.append(np.ones(rows.size), repeats),
        "per_year": record.per_year,
        "tail": tail,
        "history": History.of(record, rows),
        "start": found[0, 1:].tolist() if fitted[0] else [excesses.mean(), 0.0],
    }


def _fitted(kind: type, fields: Values, given: Values, start: Values, options: Values) -> Any:
    """Fit a model whose predictors have the `given` covariates, from constants of `start`."""
    predictors = {
        n: Predictor.on(each, n.split()[-1], fields["columns"]) for n, each in given.items()
    }
    zeros = {label: 0.0 for name, each in predictors.items() for label in each.labels(name)}
    rates = tuple(name for name in zeros if name.partition(":")[0].endswith(" rate"))
    fit = kind(**fields, predictors=predictors, estimates=zeros | start, _nuisance=rates)
    if fit.n_exceed <= fit.n_parameters:
        raise ValueError(f"{fit.n_exceed} exceedances are too few for these covariates. Drop some.")
    return fit.maximised(**options).report()


def fit_gpd_regression(
    x: ArrayLike,
    threshold: float | ArrayLike,
    *,
    scale: Covariates = None,
    shape: Covariates = None,
    rate: Covariates = None,
    per_year: float | None = None,
    years: float | None = None,
    tail: str = "upper",
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
) -> GPDRegression:
    r"""Fit a GPD whose log scale and shape are linear in covariates, by maximum likelihood.

    .. math:: P(X_t > z) = \zeta_t\left[1 + \xi_t\,\frac{z-u_t}{\sigma_t}\right]_+^{-1/\xi_t}.

    Parameters
    ----------
    x, per_year, years, tail, fixed, shape_bounds
        As for `fit_gpd`.
    threshold : float or array
        One number, or one for each observation.
    scale, shape : dict or DataFrame, optional
        The covariates by name, each with one value for each observation in `x`.
    rate : dict or DataFrame, optional
        The covariates of the log odds of an exceedance, :math:`\zeta_t`. The default is all those
        of the scale and the shape; ``{}`` makes it constant. A list of peaks with `years` says
        nothing of the days between, so its rate is constant.

    Examples
    --------
    >>> import evtlib as ev
    >>> import numpy as np
    >>> rain = ev.datasets.rain()
    >>> angle = 2 * np.pi * rain.index.day_of_year / 365.25
    >>> fit = ev.fit_gpd_regression(rain, 30, scale={"sin": np.sin(angle), "cos": np.cos(angle)})
    >>> print(f"{fit.loglik:.2f}, {fit.given().return_level(100):.0f} mm")
    -480.56, 98 mm
    """
    record = Record.of(x, per_year=per_year, years=years)
    fields = _arranged(record, threshold, tail, {"scale": scale, "shape": shape, "rate": rate})
    share, (first_scale, first_shape) = (
        fields["data"].size / record.values.size,
        fields.pop("start"),
    )
    given: Values = {"log scale": scale, "shape": shape}
    start = {"log scale": np.log(first_scale), "shape": first_shape}
    options = {"fixed": fixed, "shape_bounds": shape_bounds}
    if years is not None or share == 1:
        if rate is not None and len(rate.keys()):
            raise ValueError("rate= needs every observation, not a list of peaks. Leave it out.")
        given["log rate"], start["log rate"] = None, np.log(share)
    else:
        every = [name for each in (scale, shape) if each is not None for name in each.keys()]  # noqa: SIM118
        given["logit rate"] = dict.fromkeys(every) if rate is None else rate
        start["logit rate"] = special.logit(share)
    return _fitted(GPDRegression, fields, given, start, options)


def fit_point_process_regression(
    x: ArrayLike,
    threshold: float | ArrayLike,
    *,
    loc: Covariates = None,
    scale: Covariates = None,
    shape: Covariates = None,
    per_year: float | None = None,
    tail: str = "upper",
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
) -> PointProcessRegression:
    r"""Fit a point process whose location, log scale and shape are linear in covariates.

    With :math:`n_y` observations a year, and :math:`\Lambda_t` as in `fit_point_process`,

    .. math:: \ell = -\frac{1}{n_y}\sum_t \Lambda_t(u_t) + \sum_{x_t > u_t}\log\{-\Lambda_t'(x_t)\}.

    Unlike a GPD's, these parameters keep their meaning when the threshold moves. The arguments
    are those of `fit_gpd_regression`, but `x` must hold every observation.

    Examples
    --------
    >>> import evtlib as ev
    >>> rain = ev.datasets.rain()
    >>> fit = ev.fit_point_process_regression(rain, 30, loc={"year": rain.index.year})
    >>> print(f"{fit.coefficients['loc: year']:.2f} mm a year")
    0.07 mm a year
    """
    record = Record.of(x, per_year=per_year)
    if not (record.per_year or 0) > 0:
        raise ValueError(
            "The point process needs every observation and their number in a year. Pass a whole "
            "dated series, or give per_year=."
        )
    fields = _arranged(record, threshold, tail, {"loc": loc, "scale": scale, "shape": shape})
    (first_scale, _), yearly = fields.pop("start"), fields["data"].size / record.years
    middle = np.average(fields["threshold"] * fields["columns"][""], weights=fields["repeats"])
    start = {
        "loc": middle + as_sign(tail) * first_scale * np.log(yearly),
        "log scale": np.log(first_scale),
    }
    given = {"loc": loc, "log scale": scale, "shape": shape}
    options = {"fixed": fixed, "shape_bounds": shape_bounds}
    return _fitted(PointProcessRegression, fields, given, start, options)
