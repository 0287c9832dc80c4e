"""The r largest values of each year at Venice, against an independently written likelihood."""

import numpy as np
import pytest
from scipy import optimize

import evtlib as ev

TABLE = ev.datasets.venice_largest()
T = {"t": TABLE.index - 1930}


@pytest.mark.parametrize(
    ("r", "loc", "estimates", "errors", "loglik"),
    [
        (5, None, [118.57, 13.660, -0.0879], [1.57, 0.776, 0.0330], -731.9667),
        (10, None, [120.54, 12.784, -0.1130], [1.36, 0.549, 0.0199], -1139.0902),
        (5, T, [104.23, 0.4583, np.log(12.290), -0.0372], [2.04, 0.0552], -704.7603),
        (10, T, [104.52, 0.4817, np.log(11.738), -0.0653], [1.67, 0.0410], -1084.0593),
    ],
)
def test_venice(r, loc, estimates, errors, loglik):
    fit = ev.fit_r_largest(TABLE, r=r, loc=loc)
    assert list(fit.estimates.values()) == pytest.approx(estimates, rel=2e-4, abs=1e-4)
    assert list(fit.standard_errors.values())[: len(errors)] == pytest.approx(errors, rel=5e-3)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


def test_the_largest_alone_is_the_gev_and_minima_are_mirrored():
    assert ev.fit_r_largest(TABLE, r=1).loglik == pytest.approx(-222.7145, abs=1e-4)
    lower = ev.fit_r_largest(-TABLE.iloc[:, ::-1], r=5, tail="lower")
    assert (lower.loc, lower.loglik) == pytest.approx((-118.57, -731.9667), abs=5e-3)


@pytest.mark.parametrize(
    ("table", "r", "message"),
    [(TABLE[1], 1, "a row for each block"), (TABLE, 11, "only 10"), (TABLE, 0, "whole number")],
)
def test_bad_tables_are_refused(table, r, message):
    with pytest.raises(ValueError, match=message):
        ev.fit_r_largest(table, r)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_rounding_is_no_misfit_but_a_storm_counted_twice_is(tail):
    arrivals = np.random.default_rng(1).exponential(size=(50, 10)).cumsum(1)
    table = ev.GEV(118, 13, -0.05, tail=tail).expanded(-np.log(arrivals)).round()
    table[0, 6:] = np.nan
    fit = ev.fit_r_largest(table, tail=tail)
    steps = fit.standardised()[0]
    assert steps.size == 496 and steps.min() > 0 and "fails" not in repr(fit)
    with pytest.warns(ev.EvtWarning, match="goodness of fit"):
        ev.fit_r_largest(table[:, [0, 0, 1, 1]], tail=tail).return_level(100)


@pytest.mark.parametrize("fixed", [None, {"shape": 0.3}])
@pytest.mark.parametrize("room", [-10, 0.001, 0.01, 0.1])
def test_lower_ranks_may_lie_near_or_below_the_end_of_a_fit_to_the_maxima(room, fixed):
    t, counts = np.arange(50), np.random.default_rng(0).exponential(size=(50, 3)).cumsum(1)
    x = 100 + 15 * (counts**-0.4 - 1) / 0.4 + 0.4 * t[:, None]
    trend = np.polyfit(t, x[:, 0], 1)[0] * t
    end, year = ev.fit_gev(x[:, 0] - trend).support()[0], np.argmin(x[:, 2] - trend)
    assert end + trend[year] + room < x[year, 1]
    x[:, 2] = np.maximum(x[:, 2], np.minimum(end + trend + 1, x[:, 1]))
    x[year, 2] = end + trend[year] + room

    def cost(p):
        p = [*p[:3], fixed["shape"] if fixed else p[3]]
        bracket = 1 + p[3] * (x - p[0] - p[1] * t[:, None]) / p[2]
        if p[2] <= 0 or bracket.min() <= 0:
            return np.inf
        count = bracket ** (-1 / p[3])
        return count[:, -1].sum() - np.log(count ** (1 + p[3]) / p[2]).sum()

    best = optimize.minimize(cost, [100, 0.4, 30, 0.01], method="Nelder-Mead", tol=1e-8)
    fit = ev.fit_r_largest(x, loc={"t": t}, fixed=fixed)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)
