"""How often chapter 15's intervals hold the truth.

Run it with ``python -m benchmarks.coverage_attribution``. Each world is a model fitted to the
course's data, and each trial a new record of the same length, with the same covariates. A ratio
with no interval counts as a miss. The seasonal world's waves move once a month, for speed.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

import evtlib as ev
from evtlib.core.likelihood import log_density

Scores = dict[str, bool]
Trial = Callable[[np.random.Generator], Scores]


def scored(name: str, interval: ev.Interval, truth: float) -> Scores:
    """Say whether the interval holds the truth and, if not, on which side it lies."""
    return {
        f"{name}: covered": interval.low <= truth <= interval.high,
        f"{name}: wholly too high": interval.low > truth,
        f"{name}: wholly too low": interval.high < truth,
    }


def covariate(year: int) -> tuple[pd.Series, dict[str, float]]:
    """Return the smoothed global temperature, and its values in `year` and in the past."""
    monthly = ev.datasets.global_temperature()
    yearly = monthly.groupby(monthly.index.year).mean()
    warmth = yearly.rolling(4).mean()
    return warmth, {"now": warmth[year], "past": yearly.loc[1880:1899].mean()}


def attribution_world(maxima: pd.Series, year: int, fixed: Any = None, **options: Any) -> Trial:
    """Return a trial in the world of this fit. `fixed` shapes the world, and not the refits."""
    warmth, climates = covariate(year)
    options |= {"covariate": warmth[maxima.index], **climates}
    analyse: Any = partial(ev.attribution, **options)
    truth = analyse(maxima, fixed=fixed, n_resamples=20, rng=0)

    def trial(rng: np.random.Generator) -> Scores:
        try:
            found = analyse(truth.fit.fitted.rvs(rng=rng), n_resamples=200, rng=rng)
        except ValueError:  # no peak, in the record or in most of its resamples
            return {"refused": True}
        return {
            "refused": False,
            **scored("ratio", found.probability_ratio_interval, truth.probability_ratio),
            "ratio: no interval": np.isnan(found.probability_ratio_interval.low),
            **scored("intensity", found.intensity_change_interval, truth.intensity_change),
        }

    return trial


def bound_world(maxima: pd.Series, year: int, event: float, shape: float) -> Trial:
    """Return a trial of the lecture's lower bound on the ratio, from the profile likelihood.

    The bound is too high if the best fit has a larger ratio than the truth, and beats every model
    that has the true ratio by more than 1.92.
    """
    warmth, climates = covariate(year)
    w, both = warmth[maxima.index].to_numpy(), np.array(list(climates.values()))
    world = ev.fit_gev_regression(maxima, loc={"w": w}, fixed={"shape": shape})
    truth = np.array(list(world.coefficients.values()))

    def log_ratio(theta: Any) -> float:
        chances = ev.GEV(theta[0] + theta[1] * both, np.exp(theta[2]), theta[3]).sf(event)
        return np.subtract(*np.log(chances.clip(1e-300)))

    def trial(rng: np.random.Generator) -> Scores:
        x = world.fitted.rvs(rng=rng)
        best = ev.fit_gev_regression(x, loc={"w": w})

        def drop(theta: Any) -> float:
            terms = log_density(x, theta[0] + theta[1] * w, np.exp(theta[2]), theta[3], maxima=True)
            return best.loglik - terms.clip(-1e3).sum()

        tied = {"type": "eq", "fun": lambda theta: log_ratio(theta) - log_ratio(truth)}
        box = [
            (each - reach, each + reach) for each, reach in zip(truth, (9, 9, 1, 0.5), strict=True)
        ]
        found = optimize.minimize(drop, truth, constraints=tied, bounds=box)
        p_now, p_past = best.at({"w": both}).sf(event)
        larger = p_now >= np.exp(log_ratio(truth)) * p_past  # which 0/0 is taken to be
        return {"bound too high": larger and found.fun > 1.92, "search failed": not found.success}

    return trial


def shape_world(maxima: pd.Series, year: int) -> Trial:
    """Return a trial of the profile interval for the shape of a shift model."""
    w = covariate(year)[0][maxima.index].to_numpy()
    world = ev.fit_gev_regression(maxima, loc={"w": w})

    def trial(rng: np.random.Generator) -> Scores:
        try:
            found = ev.fit_gev_regression(world.fitted.rvs(rng=rng), loc={"w": w})
            interval = found.interval_for("shape", method="profile")
        except ValueError:  # no peak
            return {"refused": True}
        return {"refused": False, **scored("shape", interval, world.estimates["shape"])}

    return trial


def profile_drop(year: ev.Fit, level: float) -> float:
    """Return the log-likelihood lost by making `level` the 100-year level.

    The profile interval holds a level if this is at most 1.92. Finding its ends takes far longer.
    """
    best = np.array(list(year.estimates.values()))
    peak = year.log_likelihood_sum(year.estimates)  # a GPD's `loglik` leaves out its rate

    def values(steps: Any) -> dict[str, float]:
        return dict(zip(year.estimates, best + steps @ year.errors, strict=True))

    def gap(steps: Any) -> float:
        return np.log(year.distribution(**values(steps)).return_period(level) / 100)

    found = optimize.minimize(
        lambda steps: peak - year.log_likelihood_sum(values(steps)),
        np.zeros(best.size),
        constraints={"type": "eq", "fun": gap},
        tol=1e-3,
    )
    return found.fun if found.success else np.inf


def level_scores(year: ev.Fit, level: float) -> Scores:
    """Score the profile and delta intervals against the true 100-year `level`."""
    return {
        "level, profile: covered": profile_drop(year, level) <= 1.92,
        **scored("level, delta", year.return_level_interval(100, method="delta"), level),
    }


def monthly_wave(rain: pd.Series) -> dict[str, Any]:
    angle = 2 * np.pi * (rain.index.month.to_numpy() - 0.5) / 12
    return {"sin": np.sin(angle), "cos": np.cos(angle)}


def gpd_world(rain: pd.Series, threshold: float) -> Trial:
    """Return a trial of the yearly 100-year level from a GPD with a wave in its scale and rate."""
    wave = monthly_wave(rain)
    analyse = partial(ev.fit_gpd_regression, threshold=threshold, scale=wave, per_year=365.25)
    truth = analyse(rain.to_numpy())
    level, days = truth.given().return_level(100), truth.at(wave)

    def trial(rng: np.random.Generator) -> Scores:
        chances = rng.random(rain.size)
        sizes = days.isf(np.minimum(chances, days.rate))
        year = analyse(np.where(chances < days.rate, sizes, rng.random(rain.size) * threshold))
        return level_scores(year.given(), level)

    return trial


def seasonal_world(rain: pd.Series, threshold: float) -> Trial:
    """Return a trial of the yearly 100-year level from a point process with one wave."""
    wave = monthly_wave(rain)
    analyse = partial(
        ev.fit_point_process_regression, threshold=threshold, loc=wave, scale=wave, per_year=365.25
    )
    truth = analyse(rain.to_numpy())
    level, days = truth.given().return_level(100), truth.at(wave)

    def trial(rng: np.random.Generator) -> Scores:
        # A day passes z with chance Λ(z)/365.25, where Λ = exp(-h).
        year = analyse(days.expanded(-np.log(365.25 * rng.random(rain.size)))).given()
        return level_scores(year, level)

    return trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300)
    trials = parser.parse_args().trials
    warnings.simplefilter("ignore", ev.EvtWarning)  # an interval with a warning still counts
    heat, rain = ev.datasets.melbourne(), ev.datasets.fort_collins()["rain"]
    worlds = {
        "Melbourne, 43 °C": attribution_world(heat, 2009, event=43),
        "Melbourne with shape -0.1, 46.7 °C": attribution_world(
            heat, 2009, {"shape": -0.1}, event=46.7
        ),
        "Fort Collins, 1997": attribution_world(
            ev.block_maxima(rain), 1997, event=4.63, model="scale"
        ),
        "Fort Collins by season": seasonal_world(rain, 0.395),
        "Melbourne with shape -0.1, profile": bound_world(heat, 2009, 46.7, -0.1),
        "Fort Collins by season, GPD": gpd_world(rain, 0.395),
        "Melbourne's shape": shape_world(heat, 2009),
    }
    print(f"Per cent of {trials} trials, with Monte Carlo standard errors")
    for seed, (name, trial) in enumerate(worlds.items()):
        rng = np.random.default_rng(seed)
        scores = 100 * pd.DataFrame(trial(rng) for _ in range(trials)).astype(float)
        table = pd.DataFrame({name: scores.mean(), "s.e.": scores.sem()})
        print(table.round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
