"""What the fits of a GEV and a GPD share: how the data were recorded, and the fast path."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from evtlib.core.distributions import Tail
from evtlib.core.likelihood import log_terms
from evtlib.fitting.estimation import Bounds, Fixed
from evtlib.fitting.fast.derivatives import loglik_derivatives
from evtlib.fitting.fast.estimators import (
    Estimator,
    gev_likelihood,
    gpd_likelihood,
    gumbel_likelihood,
)
from evtlib.fitting.fast.profile import Profile
from evtlib.fitting.fit import Fit
from evtlib.fitting.goodness import probabilities
from evtlib.fitting.intervals import Quantity
from evtlib.fitting.moments import gev_lmoments, gpd_moments
from evtlib.fitting.surface import Values
from evtlib.records.record import Record
from evtlib.validation import Array, as_positive, single, warn

BATCH = 100_000  # values refitted at once by the bootstrap: bounds its memory
NAMES = ("loc", "scale", "shape")


def check_ties(data: Array, name: str, *, expected: bool = False) -> Array:
    """Refuse data with almost no variety, warn of heavy ties, and return the data sorted."""
    ordered = np.sort(data)
    changes = np.count_nonzero(ordered[1:] != ordered[:-1])
    if changes == 0:
        raise ValueError(f"The {name} are constant (all {data[0]:g}): there is no tail to fit.")
    if changes == 1:
        raise ValueError(f"The {name} take only two distinct values: too few to fit a tail.")
    if changes == data.size - 1:
        return ordered
    run = max(4, data.size // 4)
    tied = ordered[run:][ordered[run:] == ordered[:-run]]
    if name == "maxima" and ordered[min(max(3, data.size // 10), data.size - 1)] == ordered[0]:
        tied = ordered[:1]  # the GEV has little density at its lower end, so fewer ties will do
    if tied.size and not expected:
        warn(
            f"Heavy ties: {np.sum(data == tied[0]):,} of the {data.size:,} {name} equal "
            f"{tied[0]:g}. A continuous distribution cannot describe that, so distrust the fit. "
            "If they were rounded give resolution=, and if they were capped, censored=. If not, "
            "use longer blocks or a higher threshold."
        )
    return ordered


def recording(record: Record, resolution: Any, censored: Any) -> tuple[Any, Any]:
    """Check `resolution`, and return it with a mask that has one entry for each observed value."""
    if resolution is not None:
        resolution = single(as_positive(resolution, "resolution"), "resolution")
    if censored is None:
        return resolution, None
    mask = np.asarray(record.aligned(censored, "censored"))
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("censored must be True or False for each value, as in x >= limit.")
    return resolution, mask.astype(bool) if mask.any() else None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TailFit(Fit, Tail):
    """The part that `GEVFit` and `GPDFit` share."""

    resolution: float | None = None
    censored: np.ndarray | None = None

    reduced = Tail.reduced  # the fit is its own distribution

    def _terms(self, loc: Any, scale: Any, shape: Any) -> Array:
        options: Any = {"resolution": self.resolution, "censored": self.censored}
        return log_terms(self.sign * (self.data - loc), scale, shape, maxima=self.maxima, **options)

    def finished(self, fixed: Fixed, shape_bounds: Bounds) -> Self:
        """Go on from the fast path's estimates to the fit that was asked for, and report on it."""
        if fixed is None and shape_bounds is None and self.exact:
            return self.report()
        if self.method != "likelihood":
            raise ValueError(
                "fixed=, shape_bounds=, resolution= and censored= need method='likelihood'."
            )
        # A shape of zero allows any data, so it is a safe second start.
        wide = {"scale": float(np.mean(abs(self.data - self.loc))), "shape": 0.0}
        return self.maximised(fixed=fixed, shape_bounds=shape_bounds, starts=[wide]).report()

    @property
    def exact(self) -> bool:
        """Whether the data are taken as they are written: neither rounded nor censored."""
        return self.resolution is None and self.censored is None

    @property
    def estimator(self) -> Estimator | None:
        """The function that refits many samples at once, if the fast path covers this fit."""
        if self.method != "likelihood":
            return gev_lmoments if self.maxima else gpd_moments
        held = set(self.fixed) - {"rate"}
        if not self.exact or self.shape_bounds:
            return None
        if self.maxima and held == {"shape"} and self.shape == 0:
            return gumbel_likelihood
        return None if held else gev_likelihood if self.maxima else gpd_likelihood

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood of the maxima, or of the excesses, at the estimates."""
        if not self.converged:  # the limit at a shape of -1, which has its end on the data
            return float(-self.data.size * (np.log(self.scale) + self.maxima))
        if self.exact:
            return float(Tail.logpdf(self, self.data).sum())
        return float(self._terms(self.loc, self.scale, self.shape).sum())

    def _shortfall(self) -> float:
        """Return how far the peak of the log-likelihood lies below its limit at a shape of -1."""
        n, largest = self.data.size, self.data.max() if self.sign > 0 else self.data.min()
        if self.maxima:
            return -n * (np.log(abs(largest - self.data.mean())) + 1) - self.loglik
        return n * (math.log(self.scale / abs(largest - self.loc)) + self.shape + 1)

    def _shapes(self) -> list[float]:
        return [self.shape]

    def report(self) -> Self:
        plain = self.fixed in ((), ("rate",)) and self.exact and not self.shape_bounds
        if self.shape_bounds or self.shape <= -0.5 or not self.converged:
            super().report()
            if self.problem:
                return self
        if self.data.size < 10:
            warn(f"The fit rests on only {self.data.size} values, too few to extrapolate from.")
        elif self.shape > 3:
            warn(
                f"The fitted shape is {self.shape:.1f}, heavier than almost anything in nature. "
                "Look for ties, wrong units or a mixture of populations."
            )
        elif self.method == "likelihood" and plain and self._shortfall() > 2:
            warn(
                "The fit is only a local peak: a distribution that ends at the largest value has "
                "a much higher likelihood. Distrust it, and look for a mixture of populations."
            )
        if self.method != "likelihood" and self.loglik == -np.inf:
            warn("The fitted distribution rules out some of the data. Use method='likelihood'.")
        return self

    def _describe(self) -> list[tuple[str, object]]:
        return [
            ("tail", "lower" if self.sign < 0 else None),
            ("resolution", self.resolution),
            ("censored", None if self.censored is None else int(self.censored.sum())),
        ]

    def completed(self, rng: np.random.Generator) -> Self:
        """Complete rounded or censored values by a draw from the model, and refit them as exact."""
        if self.exact:
            return self
        values = self.standardised()[1].level(probabilities(self, rng))
        return replace(self, data=values, resolution=None, censored=None).maximised()

    # The fast path. Each of these gives what its namesake in `Fit` does, only sooner.

    def _errors(self) -> Array:
        if self.estimator is None:
            return super()._errors()
        z, at = self.sign * (self.data - self.loc) / self.scale, np.array([[0, 0, self.shape]])
        with np.errstate(all="ignore"):
            hessian = loglik_derivatives(z[None], at, maxima=self.maxima)[2][0]
        free = [NAMES.index(name) for name in self.parameters]
        root = np.linalg.inv(np.linalg.cholesky(-hessian[np.ix_(free, free)]))
        errors = np.zeros((len(free), len(self.estimates)))
        columns = [list(self.estimates).index(name) for name in self.parameters]
        errors[:, columns] = root * np.array([self.sign * self.scale, self.scale, 1])[free]
        return errors

    def _refits(self, size: int, rng: np.random.Generator) -> Values:
        if (estimator := self.estimator) is None:
            return super()._refits(size, rng)
        sample, n = self.sign * (self.data if self.maxima else self.data - self.loc), self.data.size
        kept, rows = [], max(1, BATCH // n)
        for done in range(0, size, rows):
            estimates, fitted = estimator(sample[rng.integers(n, size=(min(rows, size - done), n))])
            kept.append(estimates[fitted] * [self.sign, 1, 1])
        draws = dict(zip(NAMES, np.vstack(kept).T, strict=True))
        return {name: draws[name] for name in NAMES if name in self.estimates}

    def _variate_of(self, p: float) -> float:
        return float(self._variate(np.array(p), True))

    def _level_profile(self, quantity: Quantity, p: float, z: float) -> list[float]:
        if self.estimator is None:
            return super()._level_profile(quantity, p, z)
        return Profile(self).level_ends(self._variate_of(p), z**2 / 2)

    def _chance_profile(self, quantity: Quantity, x: float, z: float) -> list[float]:
        if self.estimator is None:
            return super()._chance_profile(quantity, x, z)
        return Profile(self).probability_ends(x, z**2 / 2)

    def _level_drops(self, p: float, levels: Array) -> Array:
        if self.estimator is None:
            return super()._level_drops(p, levels)
        profile, standard = Profile(self), self.sign * (levels - self.loc) / self.scale
        return np.reshape(
            [profile.drop(q, self._variate_of(p)) for q in standard.flat], levels.shape
        )
