"""The base of every fitted model: the questions it answers, and their intervals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from evtlib.fitting import checks, intervals
from evtlib.fitting.estimation import Estimation
from evtlib.fitting.intervals import Quantity
from evtlib.fitting.surface import Values
from evtlib.results import Interval
from evtlib.validation import Array, Seed, as_numbers, as_probability, normal_quantile, one_of, warn

__all__ = ["Fit"]

Ends = Callable[[Quantity, float, float], list[float]]  # of a quantity, at a point, given z


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(Estimation):
    """A fitted model. A subclass supplies `log_likelihood` and `distribution`.

    Make one with the data and a first guess, and call `maximised`. The first level, probability
    or table that is asked of a fit also runs its `checks`, and warns of any that fail badly.

    Attributes
    ----------
    data : ndarray
        The values that were fitted.
    estimates : dict
        The value of every parameter, by name. Each is an attribute too, as in ``fit.shape``.
    fixed : tuple of str
        The names of those that were held.
    shape_bounds : tuple or None
        The lowest and the highest shape that was allowed.
    method : str
        How the estimates were found.
    converged : bool
        Whether the likelihood had a peak.
    history : History
        What the checks know of the record behind the data.
    """

    history: checks.History = field(default=checks.History(), repr=False)
    stationary: ClassVar[bool] = True  # whether all the data have the same distribution
    default_interval: ClassVar[str] = "profile"  # the method, if none is named

    def distribution(self, *args: Any, **values: Any) -> Any:
        """Return the `Distribution` with these parameters, which may be arrays."""
        raise NotImplementedError

    @cached_property
    def model(self) -> Any:
        """The fitted distribution by itself, which runs no checks and gives no warnings."""
        return self.distribution(**self.estimates)

    def standardised(self) -> tuple[Array, Any]:
        """Return values, and the one distribution that they all have if the model is right.

        The checks and the diagnostic plots work from these. With covariates they are residuals.
        """
        return self.data, self.model

    def simulated(self, rng: np.random.Generator) -> Self:
        """Return a copy whose data are drawn from the fitted model, not yet refitted."""
        return replace(self, data=self.standardised()[1].rvs(self.data.shape, rng=rng))

    def completed(self, rng: np.random.Generator) -> Self:
        """Return a fit whose data are exact: this one, unless they were rounded or censored."""
        return self

    # Checks

    @property
    def checked(self) -> Fit:
        """The fit that the checks examine: this one, or the simpler one that it is built on."""
        return self

    def checks(self, *, rng: Seed = 0) -> pd.DataFrame:
        """Check the model's assumptions. Each row has a verdict, its evidence and the next step.

        A verdict is "ok", "doubtful" (about one honest sample in a hundred is), "fails", or
        "not checked". Whatever fails also raises an `EvtWarning` when the fit is first used.
        `rng` seeds the test of fit.
        """
        return checks.table(self.checked, rng)

    def screen(self) -> None:
        """Warn, once, of overwhelming evidence against the model."""
        if "_failures" not in vars(self) and self.checked is not self:
            self.checked.screen()
            vars(self)["_failures"] = list(self.checked._failures)
        elif "_failures" not in vars(self):
            vars(self)["_failures"] = failures = checks.failures(self)
            for finding in failures:
                warn(f"{finding.warning} {finding.remedy} fit.checks() has the evidence.")

    def _ask(self, verb: str, *arguments: Any, **options: Any) -> Any:
        if verb.startswith("return_"):
            self._require_years()
        answer = getattr(self.model, verb)
        self.screen()
        return answer(*arguments, **options)

    def _require_years(self) -> None:
        """Refuse or question an answer in years, if the record's rate is unknown or in doubt."""
        if doubt := self.history.doubt:
            if not (self.model.per_year or 0) > 0:
                raise ValueError(
                    f"Return levels need the rate of observations, which is not known. {doubt}"
                )
            warn(doubt)

    def _ask_about(self, verb: str, x: ArrayLike) -> Any:
        """Ask for a probability, and say so if it is 0 only because the fitted tail has an end."""
        answer = self._ask(verb, x)
        levels, sign = as_numbers(x, "x"), self.model.sign
        if np.any(np.isfinite(levels) & (sign * levels > sign * self.model.endpoint)):
            warn(
                f"The value lies beyond the fitted {'upper' if sign > 0 else 'lower'} end, "
                "fit.endpoint, so the fit calls it impossible. That end is only an estimate: see "
                "how large the probability could be with fit.sf_interval()."
            )
        self._check_levels(levels, False)
        return answer

    def _check_levels(self, levels: Any, estimated: bool = True) -> None:
        """Warn if a level has crossed zero, where data that never do may have a bound."""
        sign = self.model.sign
        if estimated and np.any(sign * levels > 0) and np.all(sign * self.data <= 0):
            warn(
                "The level is below zero, and no observation is. If the quantity cannot be "
                "negative, the model has left its support: fit the logarithms, with tail='lower'."
                if sign < 0
                else "The level is above zero, and no observation is. If these are negated values "
                "that cannot be negative, it is impossible: fit the logarithms, with tail='lower'."
            )

    # The verbs of a distribution

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x) for one observation or block."""
        return self._ask_about("sf", x)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X ≤ x) for one observation or block."""
        return self._ask_about("cdf", x) if self.model.sign < 0 else self._ask("cdf", x)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density."""
        return self._ask("pdf", x)

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density."""
        return self._ask("logpdf", x)

    def isf(self, p: ArrayLike) -> Any:
        """Return the level that one observation or block exceeds with probability `p`."""
        return self._ask("isf", p)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the `q` quantile."""
        return self._ask("ppf", q)

    def rvs(self, size: Any = None, random_state: Any = None, *, rng: Seed = None) -> Any:
        """Simulate from the fitted distribution. A threshold model gives exceedances."""
        return self.model.rvs(size, random_state, rng=rng)

    def support(self) -> tuple[Any, Any]:
        """Return the smallest and the largest value that the fitted distribution describes."""
        return self.model.support()

    def reduced(self, x: ArrayLike) -> Any:
        """Return the reduced variate of `x`, if the fitted distribution is a GEV or a GPD."""
        if not hasattr(self.model, "reduced"):
            raise ValueError("Only one GEV or GPD has a reduced variate. Use fit.sf instead.")
        return self.model.reduced(x)

    @property
    def endpoint(self) -> Any:
        """The most extreme value that the fit allows: finite only if the shape is negative."""
        return self.model.endpoint

    def return_level(self, period: ArrayLike) -> Any:
        """Return the level with a return period of `period` years."""
        levels = self._ask("return_level", period)
        self._check_levels(levels)
        return levels

    def return_period(self, level: ArrayLike) -> Any:
        """Return the return period of `level`, in years."""
        return self._ask_about("return_period", level)

    def bootstrap(self, n_resamples: int = 1000, *, rng: Seed = None) -> Any:
        """Return the distribution with array parameters, one entry for each of `resamples`.

        So ``fit.bootstrap(rng=0).return_level(100)`` is the bootstrap distribution of that level.
        """
        self.distribution(**self.estimates)  # a model that has none says so before the work
        return self.distribution(**self.resamples(n_resamples, rng=rng))

    # Intervals

    def _trial(self, values: Values) -> Any:
        """Return the distribution at parameters that an interval's search is trying."""
        return self.distribution(**values)

    def _delta(self, quantity: Quantity, point: float, z: float) -> list[float]:
        estimate = float(quantity(self.estimates))
        error = intervals.standard_error(quantity, self.estimates, self.errors)
        return [estimate - z * error, estimate + z * error]

    def _profile(self, quantity: Quantity, point: float, z: float) -> list[float]:
        return intervals.profile_interval(self.surface, quantity, z**2 / 2)

    def _level_profile(self, quantity: Quantity, p: float, z: float) -> list[float]:
        return self._profile(quantity, p, z)

    def _chance_profile(self, quantity: Quantity, x: float, z: float) -> list[float]:
        if quantity(self.estimates) > 0:
            return self._on_log_scale(self._profile, quantity, x, z)

        def reach(log_p: float) -> float:
            """How far past x does the interval of the level with this probability go?"""
            ends = self._profile(lambda v: self._trial(v).level(np.exp(log_p)), x, z)
            return float(np.arctan(max(self.model.sign * (np.array(ends) - x))))

        rarest, commonest = -30.0, -9.0
        while reach(commonest) > 0:
            rarest, commonest = commonest, commonest + 1
        return [
            0.0,
            0.0 if reach(rarest) < 0 else np.exp(brentq(reach, rarest, commonest, xtol=1e-3)),
        ]

    def _on_log_scale(self, ends: Ends, chance: Quantity, x: float, z: float) -> list[float]:
        if chance(self.estimates) == 0:
            raise ValueError(
                f"The level lies beyond the fitted endpoint, {self.endpoint:.4g}, so its estimated "
                "probability is 0 and has no standard error. Use method='profile'."
            )
        with np.errstate(all="ignore"):
            return list(np.exp(np.minimum(ends(lambda v: np.log(chance(v)), x, z), 0)))

    def _interval(
        self,
        quantity: Callable[[float, Values], Any],
        points: Array,
        ways: dict[str, Ends],
        method: str | None,
        confidence_level: float,
        n_resamples: int,
        rng: Seed,
    ) -> Interval:
        """Put an interval on ``quantity(point, parameters)`` at each of `points`."""
        method = self.default_interval if method is None else method
        one_of(method, "method", (*ways, "bootstrap"))
        z, n_failed = normal_quantile(confidence_level), None
        if points.size == 0:
            raise ValueError("There is nothing to put an interval on: the list is empty.")
        quantities = [partial(quantity, point) for point in points.flat]
        if not self.converged or (self.problem and method == "delta"):
            raise ValueError(self.problem)
        if self.problem:
            warn(self.problem)
        self.screen()
        if method == "bootstrap":
            draws = self.resamples(n_resamples, rng=rng)
            n_failed = int(n_resamples - len(next(iter(draws.values()))))
            ends: Any = [intervals.percentiles(q(draws), confidence_level) for q in quantities]
        else:
            self._require_likelihood()
            ends = [ways[method](q, x, z) for q, x in zip(quantities, points.flat, strict=True)]
        if method == "profile" and np.isinf(ends).any():
            warn(
                f"The profile interval has no {'upper' if np.max(ends) == np.inf else 'lower'} "
                "end: the data cannot rule out values vastly further out. Use more data or a "
                "shorter return period."
            )
        rows = [*np.transpose(ends), [float(q(self.estimates)) for q in quantities]]
        low, high, estimate = (np.reshape(row, points.shape)[()] for row in rows)
        return Interval(low, high, estimate, method, confidence_level, n_failed)

    def _holding(self, fixed_rate: bool) -> Self:
        """Return this fit or, with `fixed_rate`, a copy that takes its exceedance rate as known."""
        if not fixed_rate:
            return self
        self.screen()
        copy = replace(self, fixed=tuple({*self.fixed, *self._nuisance}))
        vars(copy)["_failures"] = self._failures
        return copy

    def _level_interval(self, p: Array, *options: Any) -> Interval:
        self.model.level(p)  # refuses a level that the model does not describe
        ways: dict[str, Ends] = {"delta": self._delta, "profile": self._level_profile}
        return self._interval(lambda p, v: self._trial(v).level(p), p, ways, *options)

    def _chance_interval(self, x: ArrayLike, sign: int, *options: Any) -> Interval:
        """Return an interval for the chance above `x` (`sign` 1) or below it (-1)."""
        levels = as_numbers(x, "x")
        if not np.isfinite(levels).all():
            raise ValueError(f"x must hold finite levels, but it is {levels}.")
        self.model.beyond(levels)  # refuses a level that the model does not describe
        self._check_levels(levels, False)
        delta = partial(self._on_log_scale, self._delta)
        ways: dict[str, Ends] = {"delta": delta, "profile": self._chance_profile}
        found = self._interval(lambda x, v: self._trial(v).beyond(x), levels, ways, *options)
        ruled_out = levels[(found.high == 0) & (self.model.sign * (levels - self.endpoint) >= 0)]
        if ruled_out.size:
            warn(
                f"The interval is 0 to 0: {ruled_out[0]:g} lies beyond the endpoint of every "
                "tail that this method finds plausible. That does not prove it impossible, "
                "because the tail may change beyond the data."
            )
        if sign == self.model.sign:
            return found
        return replace(found, low=1 - found.high, high=1 - found.low, estimate=1 - found.estimate)

    def return_level_interval(
        self,
        period: ArrayLike,
        *,
        method: str | None = None,
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
        fixed_rate: bool = False,
    ) -> Interval:
        """Return an interval for the level with a return period of `period` years.

        Parameters
        ----------
        period : float or array
            The return period in years.
        method : {"profile", "delta", "bootstrap"}
            "profile" keeps every level whose profile log-likelihood is within half a
            chi-squared quantile of the best. "delta" is the estimate plus or minus a multiple of
            its standard error. "bootstrap" takes percentiles of `bootstrap`. The default is
            "profile", unless the model has none.
        confidence_level : float
            The coverage aimed at.
        n_resamples, rng
            The size and the seed of the bootstrap.
        fixed_rate : bool
            For a GPD, take the exceedance rate as known, as Coles's profile interval does. That
            is too narrow for a level near the threshold.
        """
        self._require_years()
        options = method, confidence_level, n_resamples, rng
        p = self.model.probability_of(period)
        found = self._holding(fixed_rate)._level_interval(p, *options)
        self._check_levels(found.estimate)
        return found

    def isf_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
        fixed_rate: bool = False,
    ) -> Interval:
        """Return an interval for ``isf(p)``. The options are those of `return_level_interval`."""
        p = as_probability(p, "p")
        options = method, confidence_level, n_resamples, rng
        beyond = p if self.model.sign > 0 else np.asarray(1 - p)
        return self._holding(fixed_rate)._level_interval(beyond, *options)

    def sf_interval(
        self,
        x: ArrayLike,
        *,
        method: str | None = None,
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
        fixed_rate: bool = False,
    ) -> Interval:
        """Return an interval for ``sf(x)``. The options are those of `return_level_interval`.

        The delta method works on the logarithm of the tail's probability, so its ends are positive.
        """
        options = method, confidence_level, n_resamples, rng
        return self._holding(fixed_rate)._chance_interval(x, 1, *options)

    def cdf_interval(
        self,
        x: ArrayLike,
        *,
        method: str | None = None,
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
        fixed_rate: bool = False,
    ) -> Interval:
        """Return an interval for ``cdf(x)``, the small probability of a lower tail."""
        options = method, confidence_level, n_resamples, rng
        return self._holding(fixed_rate)._chance_interval(x, -1, *options)

    def interval_for(
        self,
        quantity: str | Quantity,
        *,
        method: str | None = None,
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
    ) -> Interval:
        """Return an interval for a parameter, or for any smooth function of the parameters.

        A function gets a dict like `estimates`, whose values may be arrays. The options are those
        of `return_level_interval`.

        Examples
        --------
        >>> import evtlib as ev
        >>> low, high = ev.fit_gev(ev.datasets.port_pirie()).interval_for("shape")
        >>> print(f"{low:.2f} to {high:.2f}")
        -0.22 to 0.17
        """
        if isinstance(quantity, str):
            one_of(quantity, "quantity", self.varied)
        ways: dict[str, Ends] = {"delta": self._delta, "profile": self._profile}
        return self._interval(
            lambda _, v: v[quantity] if isinstance(quantity, str) else quantity(v),
            np.zeros(()),
            ways,
            *(method, confidence_level, n_resamples, rng),
        )

    def endpoint_interval(
        self,
        *,
        method: str = "bootstrap",
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        rng: Seed = None,
    ) -> Interval:
        """Return a "delta" or "bootstrap" interval for `endpoint`.

        The bootstrap's far end is infinite if too many resamples have a shape of 0 or more.
        """
        if np.any(np.isinf(self.endpoint)) and method == "delta":
            raise ValueError(
                "The fitted shape is not negative, so there is no endpoint to put a standard "
                "error on. Use method='bootstrap' for a bound."
            )
        options = method, confidence_level, n_resamples, rng
        ways: dict[str, Ends] = {"delta": self._delta}
        return self._interval(lambda _, v: self._trial(v).endpoint, np.zeros(()), ways, *options)

    def _level_drops(self, p: float, levels: Array) -> Array:
        return intervals.profile_drop(self.surface, lambda v: self._trial(v).level(p), levels)

    def return_level_profile(
        self, period: float, levels: ArrayLike, *, fixed_rate: bool = False
    ) -> Array:
        """Return the profile log-likelihood of the `period`-year level at each of `levels`."""
        self._require_likelihood()
        self._require_years()
        if not self.converged:
            raise ValueError(self.problem)
        p = float(self.model.probability_of(period))
        return self.loglik - self._holding(fixed_rate)._level_drops(p, as_numbers(levels, "levels"))

    # The printed table

    @property
    def title(self) -> str:
        """What kind of fit this is."""
        return self._title()

    def _describe(self) -> list[tuple[str, object]]:
        """Return the rows that say what was fitted."""
        return [("values", self.n_fitted)]

    def _rows(self) -> list[tuple[str, object]]:
        self.screen()
        return [
            *self._describe(),
            *self._estimate_rows(),
            ("log-likelihood", f"{self.loglik:.2f}"),
            ("warning", self.problem),
            ("fails the check of", ", ".join(each.name for each in self._failures) or None),
        ]
