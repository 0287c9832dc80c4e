"""The multivariate generalised Pareto distribution with logistic dependence, and its fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from evtlib.core.distributions import GPD
from evtlib.core.likelihood import expanded, reduced
from evtlib.fitting.estimation import NO_PEAK
from evtlib.fitting.fit import Fit
from evtlib.fitting.surface import Values
from evtlib.multivariate.logistic import Logistic, as_points, log_stable_tail
from evtlib.multivariate.ranks import as_columns
from evtlib.multivariate.tails import separate_tails
from evtlib.results import Result, show
from evtlib.validation import Array, Seed, as_count

__all__ = ["MGPD", "MGPDFit", "fit_mgpd"]


@dataclass(frozen=True, repr=False, eq=False)
class MGPD(Result):
    r"""The distribution of several variables, given that at least one exceeds its threshold.

    With :math:`t_j(x) = \zeta_j [1 + \xi_j (x_j - u_j)/\sigma_j]_+^{-1/\xi_j}` and :math:`l` the
    `Logistic` stable tail dependence function (Rootzén and Tajvidi, 2006),

    .. math:: H(x) = \frac{l\{t(\min(x, u))\} - l\{t(x)\}}{l(\zeta)}.

    Parameters
    ----------
    margins : sequence of GPD
        The tail of each variable, with its threshold and rate. `cdf` and `sample` use only the
        ratios of the rates.
    dependence : float
        :math:`r`, strictly between 0 (complete dependence) and 1 (never extreme together).

    Examples
    --------
    >>> import evtlib as ev
    >>> model = ev.MGPD([ev.GPD(1, 0.1), ev.GPD(2, -0.2)], dependence=0.5)
    >>> print(f"{model.cdf([1, 2]):.3f}")
    0.642
    """

    margins: Sequence[GPD]
    dependence: float

    def __post_init__(self) -> None:
        if len(self.margins) < 2 or not all(isinstance(m, GPD) for m in self.margins):
            raise ValueError("margins must be a list of two or more GPD objects, one a variable.")
        if self._logistic.dependence == 1:
            raise ValueError(
                "At dependence=1 the variables are never extreme together, and the distribution "
                "degenerates. Use a value below 1, or treat the margins as independent."
            )

    @property
    def _logistic(self) -> Logistic:
        return Logistic(self.dependence, dimension=len(self.margins))

    def _each(self, name: str) -> Array:
        return np.array([getattr(margin, name) for margin in self.margins], dtype=float)

    def _tails(self, x: Array) -> Array:
        """Return t(x), continued below the thresholds."""
        h = reduced((x - self._each("threshold")) / self._each("scale"), self._each("shape"))
        with np.errstate(over="ignore"):
            return self._each("rate") * np.exp(-h)

    @property
    def rate(self) -> float:
        """The chance that an observation exceeds at least one threshold."""
        return float(self._logistic.stable_tail(self._each("rate")))

    @property
    def chi(self) -> float:
        """The value of chi(q), the same at every level above the thresholds."""
        return self._logistic.chi

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X ≤ x in every variable), given that at least one exceeds its threshold."""
        t = self._tails(as_points(x, len(self.margins), "x"))
        stable_tail = self._logistic.stable_tail
        with np.errstate(invalid="ignore"):  # inf - inf below the support, where the cdf is 0
            difference = stable_tail(np.maximum(t, self._each("rate"))) - stable_tail(t)
        return np.fmax(difference / self.rate, 0).clip(max=1)

    def sample(self, size: int, *, rng: Seed = None) -> Array:
        """Simulate `size` rows, in each of which at least one variable exceeds its threshold.

        Pick a variable, give it an exceedance, and draw the others given its value. A row with k
        exceedances can arise in k ways, so it is kept with probability 1/k.
        """
        generator, n, r = np.random.default_rng(rng), as_count(size, "size"), self.dependence
        rate, kept, count = self._each("rate"), [], 0
        while count < n:
            leader = np.arange(n), generator.choice(rate.size, n, p=rate / rate.sum())
            log_e = np.log(generator.exponential(size=(n, rate.size)))
            # The leader's is Gamma(1 - r), drawn in a way that cannot underflow.
            log_e[leader] = np.log(generator.gamma(2 - r, size=n))
            log_e[leader] -= generator.exponential(size=n) / (1 - r)
            log_t = np.log(rate[leader[1]]) - generator.exponential(size=n)
            h = np.log(rate) - log_t[:, None] - r * (log_e - log_e[leader][:, None])
            kept.append(h[generator.random(n) * (h > 0).sum(axis=1) < 1])
            count += len(kept[-1])
        h = np.maximum(np.vstack(kept)[:n], -200)  # as good as -inf, and cannot overflow
        return self._each("threshold") + self._each("scale") * expanded(h, self._each("shape"))

    def rvs(self, size: Any = 1, random_state: Any = None, *, rng: Seed = None) -> Array:
        """The same as `sample`, with SciPy's name for the seed too."""
        return self.sample(size, rng=random_state if rng is None else rng)

    def _title(self) -> str:
        return "Multivariate GPD"

    def _rows(self) -> list[tuple[str, object]]:
        rows = [(name, self._each(name)) for name in ("threshold", "rate", "scale", "shape")]
        return [*rows, ("dependence", self.dependence), ("chi", self.chi)]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MGPDFit(MGPD, Fit):
    """An `MGPD` fitted by censored likelihood.

    As a `Fit` it has errors, `aic` and `interval_for`. Levels belong to its margins. Its checks and
    plots look at the margins' reduced excesses, and not at the dependence: for that, see `chi`.

    Attributes
    ----------
    margins : tuple of GPD
        The fitted tails. Each rate is the observed share above that threshold.
    dependence, loglik : float
        The estimate of r, and the censored log-likelihood.
    data : ndarray
        The excesses of the rows that exceed at least one threshold, with 0 for a censored value.
    n : int
        The number of rows, exceeding or not.
    covariance : ndarray
        The inverse observed information for the scales, then the shapes, then the dependence.
    """

    n: int
    stationary = False

    def _stacked(self, values: Values, name: str) -> Array:
        return np.stack([values[f"{name} {j}"] for j in range(len(self.margins))], axis=-1)

    def log_likelihood(self, **values: Any) -> Array:
        scale, shape = self._stacked(values, "scale"), self._stacked(values, "shape")
        return censored_terms(self.data, self._each("rate"), scale, shape, values["dependence"])

    def distribution(self, **values: Any) -> NoReturn:
        raise ValueError(
            "Several variables have no one level. Ask one of fit.margins, or use fit.cdf or "
            "fit.sample, and fit.interval_for for an interval."
        )

    def with_estimates(self, values: Values, **changes: Any) -> Any:
        new = self.estimates | values
        margins = tuple(
            replace(margin, scale=new[f"scale {j}"], shape=new[f"shape {j}"])
            for j, margin in enumerate(self.margins)
        )
        return super().with_estimates(values, margins=margins, **changes)

    def standardised(self) -> tuple[Array, Any]:
        h = reduced(self.data / self._each("scale"), self._each("shape"))
        return h.T[self.data.T > 0], GPD(1.0, 0.0)

    def simulated(self, rng: np.random.Generator) -> Any:
        rows = self.sample(len(self.data), rng=rng)
        return replace(self, data=np.maximum(rows - self._each("threshold"), 0))

    @cached_property
    def n_exceed(self) -> int:
        """The number of rows that exceed at least one threshold."""
        return len(self.data)

    @property
    def standard_errors(self) -> dict[str, Any]:
        """The standard errors of each "scale", each "shape" and the "dependence", by name."""
        errors = dict.fromkeys(self.estimates, 0.0) | super().standard_errors
        both = {name: self._stacked(errors, name) for name in ("scale", "shape")}
        return {**both, "dependence": errors["dependence"]}

    def _title(self) -> str:
        return "Multivariate GPD fit by censored likelihood"

    def _rows(self) -> list[tuple[str, object]]:
        errors = {} if self.problem else self.standard_errors
        rows = [
            (name, f"{show(value)} (s.e. {show(errors[name])})" if name in errors else value)
            for name, value in super()._rows()
        ]
        count = ("exceedances", f"{self.n_exceed:,} of {self.n:,}")
        return [count, *rows, ("log-likelihood", f"{self.loglik:.2f}"), ("warning", self.problem)]


def censored_terms(y: Array, rate: Array, scale: Array, shape: Array, r: Any) -> Array:
    """Return the log-likelihood of each row of excesses `y`. A 0 marks a censored value."""
    above, r = y > 0, np.asarray(r)
    k = above.sum(axis=1)  # how many variables of a row are differentiated
    h = reduced(y / scale, shape)
    log_t = np.log(rate) - h
    factors = sum(np.where(k > i, np.log(i / r - 1), 0) for i in range(1, rate.size))
    rows = factors + (1 - k / r) * log_stable_tail(log_t, r) - log_stable_tail(np.log(rate), r)
    slopes = np.where(above, log_t / r[..., None] - shape * h - np.log(scale), 0).sum(axis=-1)
    allowed = (r > 0) & (r < 1) & (np.min(shape, axis=-1) > -1) & np.isfinite(rows + slopes)
    return np.where(allowed, rows + slopes, -np.inf)


def censored_loglik(y: Array, rate: Array, scale: Array, shape: Array, r: float) -> float:
    """Return the sum of `censored_terms`."""
    return float(censored_terms(y, rate, scale, shape, r).sum())


def fit_mgpd(
    pairs: Any,
    thresholds: Any,
    *,
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
) -> MGPDFit:
    r"""Fit an `MGPD` to the rows in which at least one variable exceeds its threshold.

    A value below its threshold is censored: the fit uses only the fact that it is below. A row
    in which the :math:`k` variables of the set :math:`A` exceed contributes

    .. math:: \frac{l(t)^{1 - k/r}}{l(\zeta)} \prod_{i=1}^{k-1}\left(\frac{i}{r} - 1\right)
       \prod_{j \in A} \frac{t_j^{1/r}}{\sigma_j + \xi_j (x_j - u_j)},
       \qquad t = t(\max(x, u)).

    The model assumes asymptotic dependence, so look at `chi` first. At a low threshold it
    overstates the dependence: for a pair, compare `fit_copula`.

    Parameters
    ----------
    pairs : array or DataFrame
        All the observations: a row each, and two or more columns.
    thresholds : array
        One for each column, in its unit. A Series is matched to a DataFrame by its labels.
    fixed, shape_bounds
        As for `fit_gev`. The parameters are "scale 0", "shape 0" and so on, and "dependence".
        "shape" stands for the shape of every margin.

    Examples
    --------
    >>> import evtlib as ev
    >>> data = ev.datasets.wavesurge()
    >>> fit = ev.fit_mgpd(data, data.quantile(0.83))
    >>> print(f"{fit.dependence:.2f}, {fit.chi:.2f}")
    0.70, 0.38
    """
    as_columns(pairs)
    excesses, margins, guess = separate_tails(pairs, thresholds)
    above = excesses > 0
    if not (above.sum(axis=1) > 1).any():
        raise ValueError(
            "No row exceeds two thresholds at once, so there is no dependence to fit. Lower the "
            "thresholds, or model the variables separately."
        )
    fit = MGPDFit(
        margins,
        0.6,
        data=excesses[above.any(axis=1)],
        estimates=guess | {"dependence": 0.6},
        n=len(excesses),
    )
    try:
        return fit.maximised(fixed=fixed, shape_bounds=shape_bounds).report()
    except ValueError as error:
        if str(error) != NO_PEAK:
            raise
        raise ValueError(
            "The fit did not converge. That happens when one column is a function of another, "
            "or a tail ends abruptly or has very few values. Try lower thresholds."
        ) from None
