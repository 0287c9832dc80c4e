"""Log-Pearson III, the distribution of annual floods in United States practice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from evtlib.core.base import Distribution
from evtlib.fitting.checks import DOUBTFUL, Evidence, Finding, History, change, clustering
from evtlib.fitting.fit import Fit
from evtlib.fitting.goodness import goodness_of_fit
from evtlib.fitting.surface import Values
from evtlib.fitting.tail_fit import BATCH, check_ties
from evtlib.maxima.gev import block_record
from evtlib.results import WholeTable
from evtlib.validation import Array, Seed, as_numbers, as_positive, as_probability, warn

__all__ = ["LogPearson", "LogPearsonFit", "fit_log_pearson"]


@dataclass(frozen=True, repr=False, eq=False)
class LogPearson(Distribution):
    """The log-Pearson III distribution: log₁₀ of the annual maximum is a shifted gamma variable.

    Parameters
    ----------
    mean, sd, skew : float or array
        The mean, standard deviation and skewness of the logarithm to base 10. A skew of zero is
        the lognormal. A negative one gives an upper end, where the logarithm is mean - 2 sd / skew.

    Examples
    --------
    >>> import evtlib as ev
    >>> print(f"{ev.LogPearson(3, 0.25, 0).return_level(100):.0f}")
    3816
    """

    mean: Any
    sd: Any
    skew: Any

    def __post_init__(self) -> None:
        as_positive(self.sd, "sd")
        if not np.isfinite(np.add(self.mean, self.skew)).all():
            raise ValueError("The mean and the skew must be finite numbers.")

    def _standard(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return (np.log10(np.maximum(as_numbers(x, "x"), 0)) - self.mean) / self.sd

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x) for one year."""
        return stats.pearson3.sf(self._standard(x), self.skew)

    def isf(self, p: ArrayLike) -> Any:
        """Return the level that one year exceeds with probability `p`."""
        factor = stats.pearson3.isf(as_probability(p, "p", closed=True), self.skew)
        with np.errstate(divide="ignore", over="ignore"):
            end, falls = np.divide(-2, self.skew), np.signbit(self.skew)
            factor = np.where(falls, np.minimum(factor, end), np.maximum(factor, end))
            return 10 ** (self.mean + self.sd * factor)

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density of the flow itself, not of its logarithm."""
        x = as_numbers(x, "x")
        with np.errstate(all="ignore"):
            density = stats.pearson3.logpdf(self._standard(x), self.skew)
            return np.where(x <= 0, -np.inf, density - np.log(x * self.sd * np.log(10)))[()]


def log_moments(x: Array) -> Values:
    """Return the mean, standard deviation and skew of log₁₀ x, along the last axis."""
    y, n = np.log10(x), x.shape[-1]
    mean, sd = y.mean(-1), y.std(-1, ddof=1)
    cubes = np.sum((y - mean[..., None]) ** 3, axis=-1)
    return {"mean": mean, "sd": sd, "skew": n * cubes / ((n - 1) * (n - 2) * sd**3)}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LogPearsonFit(Fit, LogPearson):
    """A `LogPearson` fitted by moments. Its intervals are by the bootstrap: it has no others."""

    method: str = "moments of the logarithms"
    default_interval = "bootstrap"

    def log_likelihood(self, mean: Any, sd: Any, skew: Any) -> Array:
        return self.distribution(mean, sd, skew).logpdf(self.data)

    def distribution(self, mean: Any, sd: Any, skew: Any) -> LogPearson:
        return LogPearson(mean, sd, skew)

    def maximised(self, **options: Any) -> Self:
        """Refit to `data`, as the test of fit asks. Moments are matched: nothing is maximised."""
        if any(options.values()):
            self._require_likelihood()
        return self.with_estimates({name: float(x) for name, x in log_moments(self.data).items()})

    def _require_likelihood(self) -> None:
        raise ValueError(
            "A log-Pearson III is fitted by moments, so it has no standard errors, and no delta "
            "or profile interval. Use method='bootstrap', or fit_gev."
        )

    def _refits(self, size: int, rng: np.random.Generator) -> Values:
        n, rows, kept = self.data.size, max(1, BATCH // self.data.size), []
        for done in range(0, size, rows):
            samples = rng.choice(self.data, (min(rows, size - done), n))
            kept.append(log_moments(samples[np.ptp(samples, axis=1) > 0]))
        return {name: np.concatenate([each[name] for each in kept]) for name in self.estimates}

    def _in_time(self) -> list[Finding]:
        """Run the checks that need no likelihood. These two use the ranks alone."""
        with np.errstate(all="ignore"):
            return [check(Evidence(self)) for check in (change, clustering)]

    def checks(self, *, rng: Seed = 0) -> pd.DataFrame:
        """Test the fit, and look for a trend and for clustering. No other check applies."""
        pvalue = goodness_of_fit(self, rng=rng).pvalue
        verdict = "doubtful" if pvalue <= DOUBTFUL else "ok"
        remedy = "See the QQ plot. Look for a few very small floods, or for two populations."
        fit = Finding("fit", verdict, f"Anderson–Darling test, p = {pvalue:.2g}", remedy=remedy)
        rows = {
            f.name: (f.verdict, f.evidence, f.remedy * (f.verdict in ("doubtful", "fails")))
            for f in (fit, *self._in_time())
        }
        table = pd.DataFrame(rows, index=["verdict", "evidence", "next step"])
        return WholeTable(table.T.rename_axis("check"))

    def screen(self) -> None:
        if "_failures" not in vars(self):
            failures = [each for each in self._in_time() if each.verdict == "fails"]
            vars(self)["_failures"] = failures
            for each in failures:
                warn(f"{each.warning} {each.remedy} fit.checks() has the evidence.")

    def report(self) -> Self:
        if self.data.size < 10:
            warn(f"The fit rests on only {self.data.size} values, too few to extrapolate from.")
        if self.data.max() >= self.endpoint:
            warn(
                f"The fitted distribution ends at {self.endpoint:.4g}, below the largest value. A "
                "few very small floods can do that, through the skew. Compare with fit_gev."
            )
        return self

    def _title(self) -> str:
        return "Log-Pearson III fit by moments of log₁₀"

    def _describe(self) -> list[tuple[str, object]]:
        return [("maxima", self.data.size)]


def fit_log_pearson(maxima: ArrayLike) -> LogPearsonFit:
    r"""Fit a log-Pearson III to annual maxima, by the moments of :math:`y = \log_{10} x`.

    These are the mean :math:`\bar y`, the standard deviation :math:`s` with divisor
    :math:`n - 1`, and the skew

    .. math:: g = \frac{n}{(n-1)(n-2)} \sum_i \left(\frac{y_i - \bar y}{s}\right)^3.

    This is the first step of Bulletin 17C (England and others, 2018), and not the whole of it:
    there are no old floods, no regional skew and no screening of low floods.

    Parameters
    ----------
    maxima : array or Series
        One positive maximum a year. Under a date or a year, NaN is a gap: it is reported and
        left out.

    Examples
    --------
    >>> import evtlib as ev
    >>> fit = ev.fit_log_pearson(ev.datasets.big_sandy().peak.loc[1930:])
    >>> print(f"{fit.skew:.3f}, {fit.return_level(100):,.0f} cfs")
    -0.187, 18,860 cfs
    """
    record = block_record(maxima, None, "upper")
    x = record.values.copy()
    x.flags.writeable = False
    if (record.per_year or 1) > 1:
        raise ValueError("maxima must hold one value a year. Take block_maxima of it first.")
    if x.min() <= 0:
        raise ValueError(
            f"Log-Pearson III takes logarithms, and {np.sum(x <= 0)} of the maxima are zero or "
            "negative. Set a year with no reading to NaN. If the values are real, use fit_gev."
        )
    check_ties(x, "maxima")
    found = {name: float(value) for name, value in log_moments(x).items()}
    fit = LogPearsonFit(*found.values(), data=x, estimates=found, history=History.of(record))
    return fit.report()
