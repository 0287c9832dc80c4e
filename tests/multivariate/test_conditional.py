"""The conditional model: its fit, simulation, diagnostics and bootstrap."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evtlib as ev

LEEDS = ev.datasets.leeds()
OTHERS = ["O3", "NO2", "SO2", "PM10"]


@pytest.fixture(scope="module")
def fit():
    return ev.fit_conditional(LEEDS, given="NO", q=0.7)


def test_leeds(fit):
    assert list(fit.a[OTHERS]) == pytest.approx([-0.256, 0.748, 0.285, 0.709], abs=1e-3)
    assert list(fit.b[OTHERS]) == pytest.approx([-0.299, 0.310, -0.310, -0.098], abs=1e-3)
    means = fit.conditional_mean(0.99)[OTHERS]
    assert list(means) == pytest.approx([7.2, 76.3, 44.3, 132.7], abs=0.1)
    assert np.all(abs(means - [8.3, 75.4, 44.6, 132.3]) < [1.2, 4.4, 6.7, 8.2])  # the paper's


@pytest.mark.parametrize("name", OTHERS)
def test_the_profile_finds_the_peak_of_the_full_likelihood(fit, name):
    x, y = fit.extremes[["NO", name]].to_numpy().T

    def minus_loglik(theta):
        a, b, mu, log_sigma = theta
        return -stats.norm.logpdf(y, a * x + mu * x**b, np.exp(log_sigma) * x**b).sum()

    best = optimize.minimize(minus_loglik, np.zeros(4))
    assert [fit.a[name], fit.b[name]] == pytest.approx(best.x[:2], abs=1e-4)


def test_the_margins_go_there_and_back(fit):
    for name, margin in fit.margins.items():
        assert margin.back(fit.laplace[name].to_numpy()) == pytest.approx(LEEDS[name])


def test_samples_match_the_means_the_margin_and_the_record(fit):
    days = fit.sample(100_000, q=0.99, rng=0)
    assert list(days) == list(LEEDS)
    assert list(days.mean()) == pytest.approx(list(fit.conditional_mean(0.99)), rel=0.01)
    tail = fit.margins["NO"].tail
    assert stats.kstest(tail.sf(days["NO"]) / 0.01, "uniform").pvalue > 1e-3
    seen, simulated = LEEDS.loc[fit.extremes.index], fit.sample(50_000, rng=0)
    assert list(simulated.mean()) == pytest.approx(list(seen.mean()), rel=0.03)


def test_a_sample_takes_whole_rows_of_residuals(fit):
    days = fit.sample(500, q=0.99, laplace=True, rng=0)
    z = np.transpose([(days[k] - fit.a[k] * days["NO"]) / days["NO"] ** fit.b[k] for k in OTHERS])
    assert abs(z[:, None] - fit.residuals[OTHERS].to_numpy()).max(axis=2).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("rho", [-0.6, 0, 0.7])
def test_a_normal_pair_has_the_right_conditional_mean(rho):
    x = stats.norm.ppf(ev.NormalCopula(rho).sample(50_000, rng=0))
    fit = ev.fit_conditional(x, given=0, q=0.95)
    exact = rho * stats.norm.pdf(stats.norm.isf(0.001)) / 0.001
    assert fit.conditional_mean(0.999)[1] == pytest.approx(exact, abs=0.15)
    assert fit.a[1] == pytest.approx(rho * abs(rho), abs=0.12)


def test_lasting_dependence_has_a_of_one_and_b_of_zero():
    fit = ev.fit_conditional(-np.log1p(-ev.Logistic(0.4).sample(200_000, rng=0)), 0, q=0.99)
    assert 0.95 < fit.a[1] <= 1 and fit.b[1] == pytest.approx(0, abs=0.2)


def test_units_and_the_order_of_columns_change_nothing(fit):
    moved = ev.fit_conditional(LEEDS.iloc[:, ::-1] * 1024 - 64, "NO")
    assert list(moved.a[OTHERS]) == pytest.approx(list(fit.a[OTHERS]), abs=1e-5)


def test_diagnostics_notice_a_link_that_levels_off():
    rng = np.random.default_rng(0)
    x, noise = rng.laplace(size=(2, 5000))
    table = pd.DataFrame({"x": x, "right": noise, "bent": noise / 5 + np.minimum(x, 1.5)})
    smallest = ev.fit_conditional(table, "x").diagnostics()[["level p", "spread p"]].min(axis=1)
    assert smallest["bent"] < 0.01 < smallest["right"]


def test_the_bootstrap_keeps_labels_and_is_near_the_papers_standard_errors(fit):
    with pytest.warns(ev.EvtWarning, match="block_length"):  # the paper resamples single days
        interval = fit.bootstrap_interval(
            lambda f: f.conditional_mean(0.99), n_resamples=100, rng=0
        )
    errors = (interval.high - interval.low)[OTHERS] / 3.92
    assert list(errors) == pytest.approx([1.2, 4.4, 6.7, 8.2], rel=0.35)


def test_a_fit_prints_and_pickles(fit):
    assert "159 of 532" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)).a.equals(fit.a)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda fit: ev.fit_conditional(LEEDS, "CO"), "one of the columns"),
        (lambda fit: ev.fit_conditional(LEEDS[["NO", "NO"]], "NO"), "different names"),
        (lambda fit: ev.fit_conditional(LEEDS["NO"], "NO"), "two or more columns"),
        (lambda fit: ev.fit_conditional(LEEDS.where(LEEDS < 500), "NO"), "missing"),
        (lambda fit: ev.fit_conditional(LEEDS, "NO", q=0.3), "0.5 or more"),
        (lambda fit: ev.fit_conditional(LEEDS, "NO", q=0.99, margin_q=0.7), "Lower q"),
        (lambda fit: ev.fit_conditional(LEEDS.assign(twin=2 * LEEDS["NO"]), "NO"), "'twin'"),
        (lambda fit: fit.sample(10, q=0.6), "silent"),
    ],
)
def test_bad_input(fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(fit)


def test_it_is_a_fit_whose_intervals_are_by_bootstrap(fit):
    assert isinstance(fit, ev.Fit) and fit.n_parameters == 16
    assert fit.maximised().loglik == pytest.approx(fit.loglik, abs=1e-5)
    assert "block_length" in fit.checks().loc[("PM10", "clustering"), "next step"]
    draws = fit.resamples(30, rng=0)["a PM10"]
    with pytest.warns(ev.EvtWarning, match="clusters"):
        interval = fit.bootstrap_interval(lambda f: f.a["PM10"], n_resamples=30, rng=0)
    assert list(interval) == pytest.approx(np.quantile(draws, [0.025, 0.975]))
    with pytest.raises(ValueError, match="working likelihood"):
        _ = fit.standard_errors
    with pytest.raises(ValueError, match="no one level"):
        fit.return_level(100)


def test_dry_days_at_the_threshold_are_refused_and_the_remedy_works():
    table = LEEDS[["NO"]].assign(rain=np.maximum(LEEDS["PM10"] - 70, 0))
    wet = np.sum(table["rain"] > 0)
    with pytest.raises(ValueError, match="would all count as extreme") as refusal:
        ev.fit_conditional(table, given="rain", q=0.7)
    lowest = float(str(refusal.value).split()[-1].rstrip("."))
    assert lowest == pytest.approx(1 - wet / len(table), abs=1e-3)
    assert len(ev.fit_conditional(table, given="rain", q=lowest + 0.001).extremes) <= wet


def test_dry_days_in_another_column_draw_a_warning_until_they_are_spread():
    table = LEEDS[["NO"]].assign(rain=np.maximum(LEEDS["PM10"] - 40, 0))
    with pytest.warns(ev.EvtWarning, match="of column 'rain' equals 0"):
        ev.fit_conditional(table, given="NO")
    table["rain"] += np.random.default_rng(0).uniform(0, 0.01, len(table))
    assert ev.fit_conditional(table, given="NO").a["rain"] > 0


def test_a_column_or_a_name_in_the_wrong_place(fit):
    with pytest.raises(ValueError, match="given must be the name"):
        ev.fit_conditional(LEEDS, given=LEEDS["NO"])
    with pytest.raises(ValueError, match="must be a function of the fit"):
        fit.bootstrap_interval("a")


def test_an_interval_for_each_column_prints_a_line_for_each(fit):
    interval = fit.bootstrap_interval(lambda each: each.a, n_resamples=5, block_length=7, rng=0)
    assert [line.split()[0] for line in repr(interval).splitlines()[1:5]] == OTHERS


def test_a_and_b_can_be_held(fit):
    held = {"a NO2": 1, "b NO2": 0, "b PM10": 0}
    lasting = ev.fit_conditional(LEEDS, given="NO", fixed=held)
    x, no2, pm10 = fit.extremes[["NO", "NO2", "PM10"]].to_numpy().T
    assert lasting.residuals["NO2"].to_numpy() == pytest.approx(no2 - x)
    assert lasting.a["PM10"] == pytest.approx(stats.linregress(x, pm10).slope)
    assert lasting.a["O3"] == fit.a["O3"] and lasting.n_parameters == fit.n_parameters - 3
    assert set(lasting.resamples(5, rng=0)["a NO2"]) == {1}


@pytest.mark.parametrize("held", [{"a NO2": 1.5}, {"b NO2": 1}, {"a NO": 1}])
def test_a_bad_held_value_is_refused(held):
    with pytest.raises(ValueError, match="cannot be|the parameters are"):
        ev.fit_conditional(LEEDS, given="NO", fixed=held)
