"""Threshold models with covariates, against R's extRemes 2.2 and sums written out by hand."""

import numpy as np
import pytest
from scipy import stats

import evtlib as ev

FORT, RAIN = ev.datasets.fort_collins()["rain"], ev.datasets.rain()
pytestmark = pytest.mark.filterwarnings("ignore:.*has the evidence:evtlib.EvtWarning")


def wave(x):
    angle = 2 * np.pi * x.index.day_of_year.to_numpy() / 365.25
    return {"sin": np.sin(angle), "cos": np.cos(angle)}


def agrees(fit, estimates, loglik, digits=1e-4):
    assert list(fit.coefficients.values()) == pytest.approx(estimates, abs=2 * digits)
    assert fit.loglik == pytest.approx(loglik, abs=2e-4)


def test_a_seasonal_gpd():
    fit = ev.fit_gpd_regression(FORT, 0.395, scale=wave(FORT))
    agrees(fit, [-1.2382, 0.0848, -0.3036, 0.1808], -72.9150)
    assert fit.standard_errors["shape"] == pytest.approx(0.0375, abs=1e-4)
    test = ev.likelihood_ratio_test(ev.fit_gpd(FORT, 0.395), fit)
    assert (test.statistic, test.df) == pytest.approx((2 * (85.0783 - 72.9150), 2), abs=1e-3)


def test_a_seasonal_point_process_with_a_level_and_a_moving_threshold():
    w = wave(FORT)
    level = ev.fit_point_process_regression(FORT, 0.395, loc=w, scale=w)
    agrees(level, [1.2808, -0.0933, -0.8041, -0.8475, -0.1296, -0.6005, 0.1815], 1604.2429)
    moving = ev.fit_point_process_regression(FORT, 0.475 - 0.15 * w["cos"], loc=w, scale=w)
    agrees(moving, [1.310, -0.113, -0.880, -0.859, -0.163, -0.719, 0.168], 791.4363, 1e-3)
    assert moving.n_exceed == 749
    with pytest.raises(ValueError, match="needs values of 'threshold'"):
        moving.at({"sin": 0, "cos": 1})


def test_the_rainfall_s_excesses_have_a_seasonal_scale():
    scale = ev.fit_gpd_regression(RAIN, 30, scale=wave(RAIN))
    agrees(scale, [1.9665, -0.4620, -0.0440, 0.084], -480.5606, 1e-3)
    both = ev.fit_gpd_regression(RAIN, 30, scale=wave(RAIN), shape=wave(RAIN))
    assert both.loglik == pytest.approx(-478.9735, abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"years": 48}])
def test_without_covariates_it_is_the_plain_gpd(options):
    x = RAIN[RAIN > 25] if options else RAIN
    fit, plain = ev.fit_gpd_regression(x, 30, **options), ev.fit_gpd(x, 30, **options)
    for method in "delta", "profile":
        ours, expected = (f.return_level_interval([1, 100], method=method) for f in (fit, plain))
        assert np.ravel(ours) == pytest.approx(np.ravel(expected), rel=1e-4)


def test_a_yearly_level_adds_up_the_seasons():
    """Where the scale and the rate are free in each half of the year, they are separate fits."""
    winter = RAIN.index.month.isin([10, 11, 12, 1, 2, 3])
    fit = ev.fit_gpd_regression(RAIN, 30, scale={"winter": winter}, shape={"winter": winter})
    level, count = fit.given().return_level(100), 0
    for half in RAIN[winter], RAIN[~winter]:
        y = half[half > 30] - 30
        shape, _, scale = stats.genpareto.fit(y, floc=0)
        count += y.size * stats.genpareto.sf(level - 30, shape, scale=scale)
    assert count / (RAIN.size / 365.25) == pytest.approx(0.01, rel=2e-3)
    with pytest.raises(ValueError, match=r"fit.given\(\)"):
        fit.return_level(100)


def test_a_point_process_says_when_a_level_does_not_pass_its_threshold():
    with pytest.warns(ev.EvtWarning, match="does not pass the threshold"):
        ev.fit_point_process(RAIN, 50).return_level(1.1)


def test_each_day_is_asked_about_its_own_tail_only():
    summer = np.isin(FORT.index.month, [5, 6, 7, 8])
    both = ev.fit_gpd_regression(FORT, 0.395, scale={"summer": summer}).at({"summer": [0, 1]})
    rates = np.array([np.mean(FORT[days] > 0.395) for days in (~summer, summer)])
    assert both.isf(rates * 0.9999) == pytest.approx(0.395, abs=1e-3)
    assert both.return_level(1.0001 / (rates * both.per_year)) == pytest.approx(0.395, abs=1e-3)
    with pytest.raises(ValueError, match="below the threshold"):
        both.isf(1.1 * rates[0])
