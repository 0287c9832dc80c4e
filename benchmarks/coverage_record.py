"""How good are chapter 14's estimates and intervals? ``python -m benchmarks.coverage_record``.

Every interval is a 95% one, for the 100-year level unless its name says otherwise. The r largest
are simulated for 51 years: from the model itself, from a mixture of ordinary tides and a few
storms, and from the model with a shift that each year's values share. The cold is simulated from
the fits to Fort Collins and Wooster, and the floods from those to the Big Sandy River. It takes
about twenty minutes on one core.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import evtlib as ev
from evtlib.maxima.r_largest import block_terms
from evtlib.results import Interval

YEARS = 51
SEA = ev.GEV(118, 13, -0.05)
SHIFT = 6.0  # cm: near what `shared_shift` finds at Venice
RISE = 0.46  # cm a year
TIDES, STORMS = stats.norm(80, 10), stats.expon(90, 16)  # 100 and 3 of them a year
RIVER, PEARSON = ev.GEV(4177, 2507, 0.257), ev.LogPearson(3.691, 0.2672, -0.187)
NODES, WEIGHTS = special.roots_hermitenorm(40)
WEIGHTS = WEIGHTS / WEIGHTS.sum()

Case = tuple[str, float, Callable[[], Interval]]  # a name, the true level, and its interval


def century(cdf: Callable[[float], float]) -> float:
    """Return the 100-year sea level, given the distribution function of a year's maximum."""
    return float(optimize.brentq(lambda z: cdf(z) - 0.99, 100, 300))


SHIFTED_LEVEL = century(lambda z: WEIGHTS @ SEA.cdf(z - SHIFT * NODES))


def sea_levels(rng: np.random.Generator) -> Iterator[Case]:
    """Simulate one record of each kind, and offer its intervals for several r."""
    exact = SEA.expanded(-np.log(rng.exponential(size=(YEARS, 10)).cumsum(1)))
    mixed = np.hstack([TIDES.rvs((YEARS, 100), rng), STORMS.rvs((YEARS, 3), rng)])
    shifted = exact + rng.normal(0, SHIFT, (YEARS, 1))
    for name, table, truth in [
        ("the model", exact, SEA.return_level(100)),
        ("tides and storms", mixed, century(lambda z: TIDES.cdf(z) ** 100 * STORMS.cdf(z) ** 3)),
        ("a shared shift", shifted, SHIFTED_LEVEL),
    ]:
        for r in 1, 3, 10:

            def interval(table: np.ndarray = table, r: int = r) -> Interval:
                fit = ev.fit_r_largest(table, r) if r > 1 else ev.fit_gev(table.max(1))
                return fit.return_level_interval(100)

            yield f"{name}, r = {r}", truth, interval


def rising_sea(rng: np.random.Generator, r: int) -> Iterator[tuple[str, float, Any]]:
    """Simulate two seas with a trend. Give the last year's true level, and a fit to each."""
    t = np.arange(1 - YEARS, 1)
    exact = SEA.expanded(-np.log(rng.exponential(size=(YEARS, 5)).cumsum(1))) + RISE * t[:, None]
    shifted = exact + rng.normal(0, SHIFT, (YEARS, 1))
    for name, table, truth in [
        ("the model", exact, SEA.return_level(100)),
        ("a shared shift", shifted, SHIFTED_LEVEL),
    ]:
        yield f"{name}, trend, r = {r}", truth, ev.fit_r_largest(table, r, loc={"t": t})


def last_level(rng: np.random.Generator) -> Iterator[Case]:
    """Offer the interval for the last year's level of a rising sea."""
    for name, truth, fit in rising_sea(rng, 2):
        yield name, truth, partial(fit.given({"t": 0}).return_level_interval, 100)


def slopes(rng: np.random.Generator) -> Iterator[Case]:
    """Offer intervals for the sea's rise in a century."""
    for name, _, fit in rising_sea(rng, 5):
        slope = partial(fit.interval_for, lambda v: 100 * v["loc: t"], n_resamples=200, rng=rng)
        for method in "profile", "bootstrap":
            yield f"{name}, rise a century, {method}", 100 * RISE, partial(slope, method=method)


def cold(rng: np.random.Generator) -> Iterator[Case]:
    """Simulate 99 winters' minima, and five years of cold spells with a short tail."""
    winters, spells = ev.GEV(-14.2, 8.8, -0.24, tail="lower"), ev.GPD(15, -0.45)
    minima, troughs = winters.rvs(99, rng=rng), 10 - spells.rvs(rng.poisson(29), rng=rng)
    yield (
        "coldest night",
        winters.return_level(100),
        lambda: ev.fit_gev(minima, tail="lower").return_level_interval(100),
    )
    yield (
        "cold spells, 10-year low",
        10 - spells.isf(5 / (29 * 10)),
        lambda: ev.fit_gpd(troughs, 10, years=5, tail="lower").return_level_interval(10),
    )


def floods(rng: np.random.Generator) -> Iterator[Case]:
    """Simulate 44 gauged years and 40 old ones, and offer each way of using them."""
    gauged, old, other = RIVER.rvs(44, rng=rng), RIVER.rvs(40, rng=rng), PEARSON.rvs(44, rng=rng)
    old, truth = old[old >= 18_000], RIVER.return_level(100)
    yield "gauged years alone", truth, lambda: ev.fit_gev(gauged).return_level_interval(100)
    yield (
        "old floods appended",
        truth,
        lambda: ev.fit_gev([*gauged, *old]).return_level_interval(100),
    )
    for method in "profile", "delta", "bootstrap":

        def interval(method: str = method) -> Interval:
            fit = ev.fit_gev_historical(gauged, old, threshold=18_000, years=40)
            return fit.return_level_interval(100, method=method, n_resamples=400, rng=rng)

        yield f"whole history, {method}", truth, interval
    yield (
        "log-Pearson III, bootstrap",
        PEARSON.return_level(100),
        lambda: ev.fit_log_pearson(other).return_level_interval(100, rng=rng),
    )


def gauged_bootstraps(rng: np.random.Generator) -> Iterator[Case]:
    """Simulate 44 gauged years, and offer the bootstrap for the GEV's level and for the skew."""
    gauged, other = RIVER.rvs(44, rng=rng), PEARSON.rvs(44, rng=rng)
    yield (
        "gauged years alone, bootstrap",
        RIVER.return_level(100),
        lambda: ev.fit_gev(gauged).return_level_interval(100, method="bootstrap", rng=rng),
    )
    yield (
        "log-Pearson III, skew, bootstrap",
        PEARSON.skew,
        lambda: ev.fit_log_pearson(other).interval_for("skew", rng=rng),
    )


def measure(cases: Callable[[np.random.Generator], Iterator[Case]], trials: int) -> pd.DataFrame:
    """Return each case's error and coverage. A fit that is refused counts as a miss."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(trials):
        for name, truth, interval in cases(rng):
            try:
                found = interval()
                rows.append((name, truth, found.estimate, found.low, found.high))
            except ValueError:
                rows.append((name, truth, np.nan, np.nan, np.nan))

    def summary(t: pd.DataFrame) -> pd.Series:
        error, covered = t.estimate - t.truth, t.truth.between(t.low, t.high).mean()
        return pd.Series(
            {
                "truth": t.truth.mean(),
                "bias": error.mean(),
                "sd": error.std(),
                "rmse": np.sqrt((error**2).mean()),
                "covered %": 100 * covered,
                "its s.e.": 100 * np.sqrt(covered * (1 - covered) / trials),
                "truth above %": 100 * (t.truth > t.high).mean(),
                "median width": (t.high - t.low).median(),
                "covered % of the fitted": 100 * covered / error.notna().mean(),
                "refused": error.isna().sum(),
            }
        )

    table = pd.DataFrame(rows, columns=["case", "truth", "estimate", "low", "high"])
    return table.set_index("case").groupby("case", sort=False).apply(summary)


def shared_shift(r: int = 5) -> str:
    """Fit Venice with a trend, and a normal shift of each year's location that is averaged out."""
    venice = ev.datasets.venice_largest()
    t, values = venice.index.to_numpy() - 1930, venice.to_numpy()[:, :r].T[:, None]

    def cost(p: np.ndarray) -> float:
        terms = block_terms(values - p[0] - p[1] * t - p[4] * NODES[:, None], p[2], p[3])
        return float(-special.logsumexp(terms, b=WEIGHTS[:, None], axis=0).sum())

    best = optimize.minimize(cost, [100, 0.5, 12, 0.01, 4])
    gain = -best.fun - ev.fit_r_largest(venice, r, loc={"year": t}).loglik
    return (
        f"Venice, r = {r}: a shift of sd {best.x[4]:.1f} cm gains {gain:.1f}; shape {best.x[3]:.2f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    warnings.simplefilter("ignore", ev.EvtWarning)  # several of the models are wrong on purpose
    print(shared_shift())
    for each in sea_levels, last_level, slopes, cold, floods, gauged_bootstraps:
        n = 5 * trials if each is last_level else trials  # its two seas differ by little
        print(f"{n:,} trials", measure(each, n).round(1).to_string(), sep="\n", flush=True)
