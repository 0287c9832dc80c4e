"""What every fitted model promises, tried on each of them."""

import inspect
import pickle
import re
from functools import cache, partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import integrate, stats

import evtlib as ev
from evtlib.fitting import checks
from evtlib.teaching import plots

SEA, RAIN, VENICE = ev.datasets.port_pirie(), ev.datasets.rain(), ev.datasets.venice()
ANGLE = 2 * np.pi * RAIN.index.day_of_year / 365.25
WAVE, YEAR = {"sin": np.sin(ANGLE), "cos": np.cos(ANGLE)}, {"year": VENICE.index}
POSITIVE = stats.lognorm.rvs(0.5, size=200, random_state=0)
GAUGED, WAVES = ev.datasets.big_sandy().peak.loc[1930:], ev.datasets.wavesurge()
SHUFFLED = ev.datasets.leeds()[["NO", "NO2"]].sample(frac=1, random_state=0)  # no spells
SITES = ev.datasets.swiss_rain().iloc[:, ::16]


def scaled(**options):
    rise = (SEA - 3) * np.exp(0.3 * (warmth := SEA.index.to_series() / 65 - 30))
    return ev.attribution(
        rise, warmth, event=1.4, now=0.5, past=0, model="scale", n_resamples=40, rng=0, **options
    ).fit.given({"covariate": 0.5})


MODELS = {
    "GEV": lambda **o: ev.fit_gev(SEA, **o),
    "GEV of minima": lambda **o: ev.fit_gev(-SEA, tail="lower", **o),
    "GEV, rounded": lambda **o: ev.fit_gev(SEA.round(1), resolution=0.1, **o),
    "GEV, censored": lambda **o: ev.fit_gev(SEA.clip(upper=4.4), censored=SEA > 4.4, **o),
    "GPD": lambda **o: ev.fit_gpd(RAIN, 30, **o),
    "GPD of a lower tail": lambda **o: ev.fit_gpd(-RAIN, -30, tail="lower", **o),
    "GPD, rounded": lambda **o: ev.fit_gpd(RAIN.round(), 30, resolution=1, **o),
    "point process": lambda **o: ev.fit_point_process(RAIN, 30, **o),
    "mixture": lambda **o: ev.fit_mixture(
        ev.datasets.nidd(), [80, 90], bulk="gamma", lower_bound=65, years=35, **o
    ),
    "GEV regression": lambda **o: ev.fit_gev_regression(VENICE, loc=YEAR, **o).given(
        {"year": 1981}
    ),
    "GPD regression": lambda **o: ev.fit_gpd_regression(RAIN, 30, scale=WAVE, rate={}, **o).given(
        {"sin": [0, 1, 0, -1], "cos": [1, 0, -1, 0]}
    ),
    "point process regression": lambda **o: ev.fit_point_process_regression(
        RAIN, 30, loc={"winter": RAIN.index.month > 9}, **o
    ).given(),
    "r largest": lambda **o: ev.fit_r_largest(ev.datasets.venice_largest(), r=2, **o),
    "r largest with a trend": lambda **o: ev.fit_r_largest(
        ev.datasets.venice_largest(), r=2, loc=YEAR, **o
    ).given({"year": 1981}),
    "historical": lambda **o: ev.fit_gev_historical(
        GAUGED, [25_000, 21_000, 18_500], threshold=18_000, years=40, **o
    ),
    "scaled with warming": scaled,
    "log-Pearson": lambda: ev.fit_log_pearson(GAUGED),
    "index flood": lambda: ev.fit_regional(SITES),
    "pooled shape": lambda **o: ev.fit_pooled_shape(SITES, **o),
    "copula": lambda **o: ev.fit_copula(WAVES[:600], [6, 0.32], **o),
    "conditional": lambda: ev.fit_conditional(SHUFFLED, "NO"),
    "exponential": lambda: ev.fit_exponential(stats.expon.rvs(size=200, random_state=0)),
    "multivariate": lambda **o: ev.fit_mgpd(WAVES, [6, 0.32], **o),
    "lognormal": lambda: ev.fit_lognormal(POSITIVE),
    "posterior": lambda: ev.posterior(ev.fit_gev(SEA), n_points=4096, rng=0),
    "GPD posterior": lambda: ev.posterior(ev.fit_gpd(RAIN, 30), n_points=4096, rng=0),
}
# Some promises make no sense for some kinds of model.
BAYES = ("posterior", "GPD posterior")
CONJUGATE = ("lognormal", "exponential")  # no shape, and no years
JOINT = ("multivariate", "copula", "conditional")  # no one level
REGIONS = ("index flood", "pooled shape")  # a level for each site
NO_PEAK = ("log-Pearson", "conditional", *REGIONS)  # errors that no likelihood's curvature gives
QUESTIONS = {
    **dict.fromkeys(["sf", "cdf", "pdf", "logpdf", "return_period", "reduced"], "level"),
    **dict.fromkeys(["sf_interval", "cdf_interval"], "level"),
    **dict.fromkeys(["isf", "ppf", "isf_interval"], 0.001),
    **dict.fromkeys(["return_level", "return_level_interval", "rvs"], 20),
    **dict.fromkeys(["support", "endpoint", "aic", "bic", "standard_errors", "covariance"]),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*has the evidence:evtlib.EvtWarning")


def each(*but):
    return pytest.mark.parametrize("name", [name for name in MODELS if name not in but])


@cache
def fitted(name):
    return MODELS[name]()


def kinds(base):
    return {base}.union(*map(kinds, base.__subclasses__()))


def test_every_kind_of_fit_is_tried_here():
    ours = {kind for kind in kinds(ev.Fit) if kind.__module__.startswith("evtlib.")}
    assert ours <= {kind for name in MODELS for kind in type(fitted(name)).__mro__}


@each()
def test_it_is_a_fit_that_prints_and_pickles(name):
    fit = fitted(name)
    assert isinstance(fit, ev.Fit)
    assert fit.title in repr(fit) and "<table" in fit._repr_html_()
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy.estimates, copy.loglik) == (fit.estimates, fit.loglik)


@pytest.mark.slow
@each()
def test_a_question_gets_an_answer_or_a_reason_and_a_remedy(name):
    fit = fitted(name)
    level = [7, 0.5] if name in JOINT else np.mean(fit.model.level(1e-4 if "GPD" in name else 0.01))
    for question, argument in QUESTIONS.items():
        arguments = [] if argument is None else [level if argument == "level" else argument]
        try:
            answer = getattr(fit, question)
            answer = answer(*arguments) if callable(answer) else answer
        except ValueError as error:
            assert re.search(r"\b(Use|Ask|Pass|Simulate|use)\b", str(error)), question
        else:
            assert answer is not None and "nan" not in repr(answer).lower(), question


@each("copula")
def test_a_parameter_has_an_interval_by_the_bootstrap(name):
    fit = fitted(name)
    parameter = fit.parameters[-1]
    low, high = fit.interval_for(parameter, method="bootstrap", n_resamples=40, rng=0)
    assert low < fit.estimates[parameter] < high


@each(*NO_PEAK)
def test_it_has_errors_and_criteria(name):
    fit = fitted(name)
    d = len(fit.parameters) + (name == "mixture")  # the threshold is chosen too
    assert fit.covariance.shape == (len(fit.parameters),) * 2
    assert np.all(np.linalg.eigvalsh(fit.covariance) > 0) and fit.standard_errors
    assert fit.aic == pytest.approx(2 * d - 2 * fit.loglik)


@each(*BAYES, *NO_PEAK)
def test_the_estimates_are_at_the_peak_whose_curvature_is_the_covariance(name):
    fit = fitted(name)
    top = fit.log_likelihood_sum(fit.estimates)
    for error in 0.05 * fit.errors:
        moved = [np.array(list(fit.estimates.values())) + way * error for way in (1, -1)]
        drops = [
            top - fit.log_likelihood_sum(dict(zip(fit.estimates, m, strict=True))) for m in moved
        ]
        expected = name == "point process"  # its information is the expected, not the observed
        assert_allclose(drops, 0.05**2 / 2, rtol=0.3 if expected else 0.05)


@each(*JOINT, *REGIONS)
def test_its_verbs_agree_with_each_other(name):
    fit = fitted(name)
    rare = 1e-4 if "GPD" in name else 0.01
    p = np.array([rare, 10 * rare])
    p = p if fit.model.sign > 0 else 1 - p
    x = fit.isf(p)
    assert_allclose(fit.sf(x), p, rtol=1e-4)
    assert_allclose(fit.cdf(x), 1 - p, rtol=1e-4)
    assert_allclose(fit.ppf(1 - p), x, rtol=1e-6)
    assert integrate.fixed_quad(fit.pdf, x[1], x[0], n=12)[0] == pytest.approx(
        p[1] - p[0], rel=1e-3
    )
    draws, (low, high) = fit.rvs(2000, rng=0), fit.support()
    assert np.array_equal(draws, fit.rvs(2000, random_state=0))
    assert low <= draws.min() < draws.max() <= high
    if name not in CONJUGATE:
        assert fit.return_period(fit.return_level(50)) == pytest.approx(50)


@pytest.mark.parametrize("name", REGIONS)
def test_a_region_answers_for_each_site(name):
    fit = fitted(name)
    levels, (low, high) = fit.return_level(50), fit.return_level_interval(50)
    assert list(levels.index) == list(SITES) and np.all((low < levels) & (levels < high))
    assert_allclose([fit.sf(levels), fit.cdf(levels) / 49, 1 / fit.return_period(levels)], 0.02)
    assert_allclose([fit.isf(0.02), fit.ppf(0.98)], [levels, levels])


@each(*JOINT, *CONJUGATE, *NO_PEAK)
def test_the_three_intervals_hold_the_estimate_and_are_alike(name):
    fit, widths = fitted(name), []
    for method in "delta", "profile", "bootstrap":
        found = fit.return_level_interval(10, method=method, n_resamples=200, rng=0)
        assert found.low < fit.return_level(10) < found.high
        widths.append(found.high - found.low)
    if name != "mixture":  # there the bootstrap answers another question: its threshold moves
        assert max(widths) < 1.6 * min(widths)


@each(*JOINT, *CONJUGATE, *BAYES, *NO_PEAK)
def test_an_interval_for_a_probability_mirrors_that_for_its_level(name):
    fit, p = fitted(name), 1e-4 if "GPD" in name else 0.01
    p = p if fit.model.sign > 0 else 1 - p
    assert fit.sf_interval(fit.isf_interval(p).high).high == pytest.approx(p, rel=2e-3)


@each(*CONJUGATE, *BAYES, *NO_PEAK)
def test_a_fixed_shape_costs_what_the_profile_says(name):
    fit, shape = fitted(name), "shape 0" if name in JOINT else "shape"
    high = fit.interval_for(shape).high
    held = MODELS[name](fixed={shape: high})
    assert held.estimates[shape] == high and shape not in held.parameters
    if name != "mixture":  # it may choose another threshold
        assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@each("mixture", *JOINT, *CONJUGATE, *BAYES, *NO_PEAK)
def test_a_bound_on_the_shape_acts_only_when_it_is_reached(name):
    fit = fitted(name)
    assert MODELS[name](shape_bounds=(-0.9, 0.9)).loglik == pytest.approx(fit.loglik, abs=1e-6)
    edge = fit.estimates["shape"] + 0.1
    with pytest.warns(ev.EvtWarning, match="rests on one of its shape_bounds"):
        bounded = MODELS[name](shape_bounds=(edge, 2))
    assert bounded.estimates["shape"] == pytest.approx(edge)
    assert bounded.loglik == pytest.approx(MODELS[name](fixed={"shape": edge}).loglik, abs=1e-6)
    assert bounded.resamples(20, rng=0)["shape"].min() >= edge - 1e-12
    assert bounded.interval_for("shape").low == pytest.approx(edge)


def test_a_pooled_shape_can_be_held_or_bounded():
    held = MODELS["pooled shape"](fixed={"shape": 0.3})
    alone = [ev.fit_gev(SITES[site].to_numpy(), fixed={"shape": 0.3}) for site in SITES]
    assert held.loglik == pytest.approx(sum(each.loglik for each in alone), abs=1e-6)
    assert_allclose(held.return_level(50), [each.return_level(50) for each in alone], rtol=1e-5)
    with pytest.warns(ev.EvtWarning, match="rests on one of its shape_bounds"):
        bounded = MODELS["pooled shape"](shape_bounds=(0.3, 1))
    assert bounded.loglik == pytest.approx(held.loglik, abs=1e-6)
    assert bounded.resamples(10, rng=0)["shape"].min() >= 0.3


def test_the_remedy_for_a_region_that_ends_abruptly_works():
    table = ev.GEV(10, 1, -0.8).rvs((40, 5), rng=0)
    with pytest.raises(ValueError, match=r"give shape_bounds=\(-0.45, 1\)"):
        ev.fit_pooled_shape(table)
    with pytest.warns(ev.EvtWarning, match="rests on one of its shape_bounds"):
        assert ev.fit_pooled_shape(table, shape_bounds=(-0.45, 1)).shape == pytest.approx(-0.45)


def test_bounds_do_not_hide_that_the_values_are_few():
    with pytest.warns(ev.EvtWarning, match="only 8 values"):
        ev.fit_gpd(stats.lomax.ppf(np.arange(1, 9) / 9, 1), 0, shape_bounds=(-0.9, 0.9))


@pytest.mark.slow
@each()
def test_it_has_diagnostic_plots_and_checks(name, monkeypatch):
    fit = fitted(name)
    axes = plots.diagnostics(fit, ax=Figure().subplots(2, 2)).ravel()
    model, observed = axes[1].lines[1].get_data()
    assert np.corrcoef(model, observed)[0, 1] > 0.93 and all(ax.lines for ax in axes)
    assert np.ptp(np.subtract(*axes[0].lines[1].get_data())) < 0.25
    if name not in REGIONS:  # they have heterogeneity() instead
        few = partial(ev.goodness_of_fit, n_resamples=19)
        monkeypatch.setattr(checks, "goodness_of_fit", lambda fit, rng, **_: few(fit, rng=rng))
        table = fit.checks()
        assert set(table["verdict"]) <= {"ok", "doubtful", "fails", "not checked"}
        assert "evidence" in repr(table)


@pytest.mark.parametrize("name", [name for name in ev.__all__ if callable(getattr(ev, name))])
def test_help_shows_a_signature_that_can_be_read(name):
    thing = getattr(ev, name)
    if inspect.isfunction(thing):
        signature = str(inspect.signature(thing))
        assert "_SupportsArray" not in signature and len(signature) < 520
