"""The two extreme-value distributions. The shape is positive for a heavy tail.

Parameters may be arrays, so that one object can hold every draw of a bootstrap or a posterior.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from evtlib.core.base import Distribution
from evtlib.core.likelihood import expanded, log_density, reduced
from evtlib.validation import Array, Seed, as_numbers, as_positive, as_probability, as_sign

__all__ = ["GEV", "GPD"]


class Tail(Distribution):
    """What the GEV and the GPD share. Each says how a probability maps to the reduced variate h.

    A lower tail is the mirror image of an upper one about `loc`: h grows as the value falls.
    """

    maxima: ClassVar[bool]
    loc: Any
    scale: Any
    shape: Any

    def __post_init__(self) -> None:
        as_positive(self.scale, "scale")
        as_sign(self.tail)
        if np.count_nonzero(~np.isfinite(np.add(self.loc, self.shape))):
            raise ValueError("The location (or threshold) and the shape must be finite numbers.")
        if self.per_year is not None and self.per_year == self.per_year:  # NaN: in doubt
            as_positive(self.per_year, "per_year")

    def _probability(self, h: Array, beyond: bool) -> Array:
        """Return the chance of a reduced variate above `h` or, if not `beyond`, below it."""
        raise NotImplementedError

    def _variate(self, p: Array, beyond: bool) -> Array:
        """Return the inverse of `_probability`."""
        raise NotImplementedError

    def reduced(self, x: ArrayLike) -> Any:
        """Return the reduced variate of `x`: standard Gumbel (GEV) or exponential (GPD)."""
        return reduced(self.sign * (as_numbers(x, "x") - self.loc) / self.scale, self.shape)[()]

    def expanded(self, h: ArrayLike) -> Any:
        """Return the level whose reduced variate is `h`."""
        return (self.loc + self.sign * self.scale * expanded(h, self.shape))[()]

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x) for one observation or block, with full precision far into the tail."""
        with np.errstate(over="ignore"):
            return self._probability(self.reduced(x), self.sign > 0)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X ≤ x). In the upper tail, use `sf`: ``1 - cdf`` loses its digits."""
        with np.errstate(over="ignore"):
            return self._probability(self.reduced(x), self.sign < 0)[()]

    def isf(self, p: ArrayLike) -> Any:
        """Return the level that one observation or block exceeds with probability `p`."""
        with np.errstate(divide="ignore"):
            return self.expanded(self._variate(as_probability(p, "p", closed=True), self.sign > 0))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the `q` quantile. Far in the upper tail, `isf` keeps more digits."""
        with np.errstate(divide="ignore"):
            return self.expanded(self._variate(as_probability(q, "q", closed=True), self.sign < 0))

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density."""
        distance = self.sign * np.subtract(x, self.loc)
        return log_density(distance, 0, self.scale, self.shape, maxima=self.maxima)[()]

    def support(self) -> tuple[Any, Any]:
        """Return the smallest and the largest value that the model describes."""
        near, far = self.expanded(-np.inf if self.maxima else 0.0), self.expanded(np.inf)
        return (near, far) if self.sign > 0 else (far, near)

    def _simulate(self, size: Any, rng: np.random.Generator) -> Any:
        size = np.broadcast(self.loc, self.scale, self.shape).shape if size is None else size
        return self.expanded(rng.gumbel(size=size) if self.maxima else rng.exponential(size=size))

    def sample(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Simulate block maxima (GEV), or values beyond the threshold (GPD). The same as `rvs`."""
        return self.rvs(size, rng=rng)

    def _rows(self) -> list[tuple[str, object]]:
        return [*super()._rows(), ("tail", "lower" if self.sign < 0 else None)]


@dataclass(frozen=True, repr=False, eq=False)
class GEV(Tail):
    r"""The generalised extreme-value distribution, for the maximum of a block.

    .. math:: G(x) = \exp\left\{-\left[1 + \xi\,\frac{x-\mu}{\sigma}\right]_+^{-1/\xi}\right\}

    The T-year return level is exceeded in any one year with probability 1/T.

    Parameters
    ----------
    loc, scale, shape : float or array
        :math:`\mu`, :math:`\sigma` and :math:`\xi`. SciPy's ``genextreme`` has ``c = -shape``.
    per_year : float
        Blocks in a year: 1 for annual maxima, 12 for monthly ones.
    tail : {"upper", "lower"}
        "lower" is the distribution of a minimum: the mirror image about `loc`, which stays in
        the data's units. The formula, with :math:`\mu - x` for :math:`x - \mu`, is then P(X > x).

    Examples
    --------
    >>> import evtlib as ev
    >>> print(f"{ev.GEV(0, 1, 0).return_level(100):.3f}")
    4.600
    """

    maxima: ClassVar[bool] = True
    loc: Any
    scale: Any
    shape: Any
    _: KW_ONLY
    per_year: float = 1
    tail: str = field(default="upper", repr=False)

    def _probability(self, h: Array, beyond: bool) -> Array:
        return -np.expm1(-np.exp(-h)) if beyond else np.exp(-np.exp(-h))

    def _variate(self, p: Array, beyond: bool) -> Array:
        return -np.log(-np.log1p(-p) if beyond else -np.log(p))


@dataclass(frozen=True, repr=False, eq=False)
class GPD(Tail):
    r"""The generalised Pareto distribution, for the tail above a threshold.

    .. math:: P(X > x) = \zeta_u \left[1 + \xi\,\frac{x-u}{\sigma}\right]_+^{-1/\xi}, \quad x \ge u

    The T-year return level is exceeded once in T years on average. With the default threshold
    and rate this is the plain distribution of an excess.

    Parameters
    ----------
    scale, shape : float or array
        :math:`\sigma` and :math:`\xi`.
    threshold : float
        :math:`u`.
    rate : float or array
        :math:`\zeta_u`, the probability that one observation exceeds the threshold. If it is
        below 1 the model is silent below the threshold, and questions about that are refused.
    per_year : float, optional
        Observations in a year. Return levels need it.
    tail : {"upper", "lower"}
        "lower" is the mirror image, for the values below the threshold.

    Examples
    --------
    >>> import evtlib as ev
    >>> print(f"{ev.GPD(1, 0.5).sf(18):.3f}")
    0.010
    """

    maxima: ClassVar[bool] = False
    scale: Any
    shape: Any
    _: KW_ONLY
    threshold: Any = 0.0
    rate: Any = 1.0
    per_year: float | None = None
    tail: str = field(default="upper", repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        rate = as_positive(self.rate, "rate")
        if rate.ndim == 0 and float(rate) > 1:  # draws of a Poisson rate may stray above 1
            as_probability(rate, "rate")

    @property
    def loc(self) -> Any:
        """The threshold, which is where the distribution starts."""
        return self.threshold

    def _refuse(self, outside: Any, message: str) -> None:
        """Refuse a question about the wrong side of the threshold."""
        if np.any(outside):
            words = ("above", "below", "lower") if self.sign > 0 else ("below", "above", "raise")
            u = f"the threshold {np.max(self.threshold):g}"
            raise ValueError(message.format(u=u, inside=words[0], outside=words[1], move=words[2]))

    def _refuse_levels(self, outside: Any) -> None:
        self._refuse(
            outside,
            "The model describes values {inside} {u} only. For the rest, count the data, or "
            "{move} the threshold and fit again.",
        )

    def _probability(self, h: Array, beyond: bool) -> Array:
        self._refuse_levels((h < 0) & np.less(self.rate, 1))
        chance = self.rate * np.exp(-np.maximum(h, 0))
        return chance if beyond else 1 - chance

    def _largest_chance(self) -> Any:
        """Return the largest chance to ask about. Of many draws of the rate, a few may be less."""
        return np.mean(self.rate)

    def _variate(self, p: Array, beyond: bool) -> Array:
        p, rate = p if beyond else 1 - p, self._largest_chance()
        self._refuse(
            p > rate * (1 + 1e-12),
            f"A level exceeded with probability {np.max(p, initial=0):.3g} lies {{outside}} {{u}}, "
            f"which is exceeded with probability {np.min(rate):.3g}. Ask for a rarer level, or "
            "{move} the threshold.",
        )
        return np.log(self.rate) - np.log(p)

    def _per_year(self) -> float:
        if self.per_year is None or np.isnan(self.per_year):
            raise ValueError(
                "Return levels need the rate of observations, which is not known. Pass "
                "per_year=, the number of observations in a year."
            )
        return self.per_year

    def probability_of(self, period: ArrayLike) -> Array:
        """Return the chance that one observation passes the level of a return `period`."""
        years = as_positive(period, "period")
        shortest = 1 / (self._per_year() * self._largest_chance())
        self._refuse(
            years < shortest * (1 - 1e-12),
            f"The {np.min(years, initial=np.inf):g}-year level lies {{outside}} {{u}}, which is "
            f"exceeded once in {np.max(shortest):.3g} years. Ask for a longer period, or {{move}} "
            "the threshold.",
        )
        return np.minimum(1, 1 / (years * self._per_year()))

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density of one observation, so including the rate."""
        self._refuse_levels((self.reduced(x) < 0) & np.less(self.rate, 1))
        return super().logpdf(x) + np.log(self.rate)

    def return_period(self, level: ArrayLike) -> Any:
        """Return the mean number of years between exceedances of `level`."""
        self._refuse_levels(self.reduced(level) < 0)
        with np.errstate(divide="ignore"):
            return 1 / (self._per_year() * self.beyond(level))
