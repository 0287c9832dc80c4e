"""Many fits at once equal one fit at a time, and come back labelled as they went in."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evtlib as ev
from evtlib.sites import rows, stack

RAIN = ev.datasets.swiss_rain()
FITS = ev.fit_gev_many(RAIN)


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ev.EvtWarning)
        return function(*args, **options)


def ragged(sites, shortest, seed):
    """Series of many lengths, shapes and units, with gaps anywhere."""
    rng = np.random.default_rng(seed)
    x = ev.GEV(5, 1, rng.uniform(-0.6, 0.7, sites)).sample((70, sites), rng=rng)
    x[:, ::5] = x[:, ::5].round()
    lengths = np.geomspace(shortest, 70, sites).round()
    order = rng.permuted(np.tile(np.arange(70), (sites, 1)), axis=1).T
    return np.where(order < lengths, x, np.nan) * 10.0 ** rng.integers(-6, 7, sites)


def test_swiss_rain_against_r():
    assert_allclose([FITS.shape.min(), FITS.shape.max()], [-0.135, 0.443], atol=5e-4)
    assert FITS.loglik.sum() == pytest.approx(-14445.59, abs=0.005)
    site = FITS.table.loc["348"]  # evd's fgev
    assert_allclose(site[["loc", "scale", "shape"]].tolist(), [21.32296, 7.86002, 0.36781], 1e-4)
    assert_allclose(site.filter(like="se_").tolist(), [1.40130, 1.23324, 0.17645], rtol=1e-3)


@pytest.mark.parametrize("method", ["likelihood", "lmoments"])
@pytest.mark.slow
def test_each_series_gets_what_fit_gev_gives(method):
    x = ragged(120, 3, seed=0)
    table = quietly(ev.fit_gev_many, x, method=method).table
    assert table["reason"].nunique() >= 5 and (table["reason"] == "").sum() > 40
    for column, row in zip(x.T, table.itertuples(), strict=True):
        values = column[~np.isnan(column)]
        assert row.n == values.size
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                fit = ev.fit_gev(values, method=method)
        except ValueError:
            fit = None
        if fit is None or not fit.converged:
            assert row.reason and np.isnan([row.loc, row.scale, row.shape, row.loglik]).all()
            continue
        assert bool(row.reason) == bool(caught)
        assert_allclose([row.loc, row.scale, row.loglik], [fit.loc, fit.scale, fit.loglik], 1e-7)
        assert row.shape == pytest.approx(fit.shape, abs=1e-7)
        if method == "likelihood":
            errors = list(fit.standard_errors.values()) if fit.shape > -0.5 else np.nan
            assert_allclose([row.se_loc, row.se_scale, row.se_shape], errors, rtol=1e-6)


@pytest.mark.parametrize("method", ["profile", "delta", "bootstrap"])
@pytest.mark.slow
def test_each_series_gets_the_interval_of_fit_gev(method):
    x, periods = ragged(20, 24, seed=1), [2, 200]
    options = {"method": method, "confidence_level": 0.9, "n_resamples": 50, "rng": 3}
    fits = quietly(ev.fit_gev_many, x)
    ends = np.array(quietly(fits.return_level_interval, periods, **options))
    assert np.isfinite(ends).mean() > 0.7
    for j, column in enumerate(x.T):
        fit = quietly(ev.fit_gev, column[~np.isnan(column)])
        try:
            expected = np.array(quietly(fit.return_level_interval, periods, **options))
        except ValueError:
            expected = np.nan
        assert_allclose(ends[..., j], expected, rtol=1e-5)


def test_minima_are_the_mirror_image():
    cold = ev.fit_gev_many(100 - RAIN, tail="lower")
    assert_allclose([100 - cold.loc, cold.shape], [FITS.loc, FITS.shape], atol=1e-7)
    assert_allclose(100 - cold.return_level(50), FITS.return_level(50))
    assert_allclose([cold.cdf(20), cold.sf(20)], [FITS.sf(80), FITS.cdf(80)], atol=1e-9)
    assert_allclose(cold.return_period(40), FITS.return_period(60), rtol=1e-6)
    low, high = cold.return_level_interval(50)
    assert_allclose([100 - high, 100 - low], FITS.return_level_interval(50), rtol=1e-6)


def test_ordinary_series_need_no_search_of_their_own(monkeypatch):
    monkeypatch.delattr(rows, "fit_gev")
    assert np.isfinite(FITS.return_level_interval([2, 100, 1000])).all()


def test_bad_series_get_nan_a_reason_and_one_warning():
    good = RAIN["7"].to_numpy()
    series = {
        "good": good,
        "empty": [],
        "short": good[:3],
        "constant": np.ones(40),
        "infinite": np.append(good, np.inf),
        "abrupt": 1 - np.linspace(0, 1, 30) ** 3,
        "zeros": np.append(np.zeros(30), good[:10]),
        "coded": np.append(good, 9999),
    }
    with pytest.warns(ev.EvtWarning, match="No fit, so NaN: 1 with no values") as caught:
        fits = ev.fit_gev_many(series)
    assert len(caught) == 1
    words = ["^$", "no values", "fewer than 4", "distinct", "infinite", "peak", "collapses", "code"]
    assert all(fits.reason.str.contains(word).iloc[i] for i, word in enumerate(words))
    assert fits.converged.tolist() == [True] + [False] * 6 + [True]
    for result in fits.return_level(100), fits.sf(50), fits.return_level_interval(100).high:
        assert result.notna().tolist() == fits.converged.tolist()
    assert fits.shape["good"] == pytest.approx(FITS.shape["7"])
    assert "1 with infinite values" in repr(fits)


def test_a_fit_with_no_valid_interval_is_reported():
    fits = quietly(ev.fit_gev_many, ev.datasets.us_heat())
    assert fits.converged.all() and fits.n.min() == 96
    with pytest.warns(ev.EvtWarning, match="1 of the fitted series have no delta interval"):
        low, _ = fits.return_level_interval(100, method="delta")
    assert low.isna().equals(fits.shape <= -0.5)


def test_a_frame_keeps_its_labels():
    assert FITS.shape.index.equals(RAIN.columns)
    levels = FITS.return_level([10, 100])
    assert levels.columns.equals(RAIN.columns) and levels.index.tolist() == [10, 100]
    assert_allclose(levels.loc[100], stats.genextreme.isf(0.01, -FITS.shape, FITS.loc, FITS.scale))
    assert_allclose(FITS.return_period(levels.loc[100].iloc[::-1]), 100)  # by label, not position
    assert_allclose(FITS.sf(80), stats.genextreme.sf(80, -FITS.shape, FITS.loc, FITS.scale))
    assert ev.fit_gev_many(RAIN.T, dim=1).shape.equals(FITS.shape)
    assert ev.fit_gev_many(RAIN.convert_dtypes(), dim="year").shape.equals(FITS.shape)
    assert pickle.loads(pickle.dumps(FITS)).shape.equals(FITS.shape)
    assert "79" in repr(FITS.return_level_interval(100))


def test_arrays_of_any_shape():
    cube = RAIN.to_numpy()[:, :12].reshape(47, 3, 4)
    expected = FITS.shape.to_numpy()[:12].reshape(3, 4)
    fits = ev.fit_gev_many(cube)
    assert_allclose(fits.shape, expected)
    assert fits.return_level([10, 100]).shape == (2, 3, 4)
    assert fits.table.loc[(1, 2), "shape"] == pytest.approx(expected[1, 2])
    assert_allclose(ev.fit_gev_many(cube.transpose(1, 0, 2), dim=1).shape, expected)
    one = ev.fit_gev_many(cube[:, 0, 0])
    assert (one.shape, one.reason, one.n) == (pytest.approx(expected[0, 0]), "", 47)
    assert ev.fit_gev_many(np.empty((47, 0))).return_level_interval(10).low.shape == (0,)
    masked = np.ma.masked_greater(cube, 70)
    assert_array_equal(quietly(ev.fit_gev_many, masked).n, masked.count(axis=0))


def test_the_fits_do_not_share_memory_with_the_caller():
    x = np.array(RAIN.to_numpy()[:, :3], order="F")
    fits = ev.fit_gev_many(x)
    before = fits.return_level_interval(100).high
    x[:], fits.shape[:] = 0, 0
    assert_array_equal(fits.return_level_interval(100).high, before)


def test_monthly_blocks_and_daily_values():
    monthly = ev.block_maxima(ev.datasets.rain(), block="month")
    fits, fit = ev.fit_gev_many(pd.concat([monthly] * 2, axis=1)), quietly(ev.fit_gev, monthly)
    assert_allclose(fits.return_level(100), fit.return_level(100))
    assert_allclose(fits.return_period(80), fit.return_period(80))
    assert_allclose(fits.return_level_interval(100).high, fit.return_level_interval(100).high, 1e-6)
    with pytest.warns(ev.EvtWarning, match="several values in a year"):
        ev.fit_gev_many(RAIN.set_axis(pd.date_range("2000", periods=47)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ev.fit_gev_many(RAIN.reset_index()), r"set_index\('year'\)"),
        (lambda: ev.fit_gev_many(RAIN.assign(flag="a")), "'flag' does not hold numbers"),
        (lambda: ev.fit_gev_many([[1, 2, 3], [1, 2]]), "differ in length"),
        (lambda: ev.fit_gev_many(RAIN.to_numpy(), dim="year"), "number of the axis"),
        (lambda: ev.fit_gev_many(3.0), "a row a year"),
        (lambda: FITS.return_level(0.01), "more than 1 year"),
        (lambda: FITS.return_level([]), "one or more"),
        (lambda: FITS.sf([1, 2]), "one for each site"),
        (lambda: FITS.sf(FITS.loc.iloc[1:]), "one for each site"),
        (lambda: FITS.return_level_interval(10, confidence_level=95), "0.95"),
        (lambda: ev.fit_gev_many(RAIN, method="lmoments").standard_errors, "bootstrap"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_only_long_work_shows_progress(monkeypatch, capsys):
    ev.fit_gev_many(RAIN)
    monkeypatch.setattr(stack, "PROGRESS_DELAY", 0)
    ev.fit_gev_many(RAIN, progress=False)
    assert capsys.readouterr().err == ""
    ev.fit_gev_many(RAIN)
    assert "79/79" in capsys.readouterr().err


def test_memory_is_one_copy_and_one_batch():
    x = ev.GEV(30, 8, 0.1).sample((60, 20_000), rng=0)
    tracemalloc.start()
    quietly(ev.fit_gev_many, x, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * x.nbytes  # all at once, the derivatives alone would need a dozen copies


@pytest.mark.parametrize("fit", [ev.fit_gev_many, ev.fit_regional, ev.fit_pooled_shape])
def test_years_along_the_columns_are_never_fitted_as_sites(fit):
    table = ev.datasets.swiss_rain().iloc[:, :5]
    levels, plain = fit(table).return_level(100), table.T.rename_axis(columns=None)
    for wide in table.T, plain, plain.rename(columns=str):
        with pytest.raises(ValueError, match="dim=1"):
            fit(wide)
        assert np.allclose(fit(wide, dim=1).return_level(100), levels)
    assert np.allclose(fit(table.T, dim="year").return_level(100), levels)
    numbered = table.reset_index(drop=True).set_axis([2009, 2011, 2016, 2018, 2019], axis=1)
    assert np.allclose(fit(numbered).return_level(100), levels)


@pytest.mark.parametrize("fit", [ev.fit_gev_many, ev.fit_regional])
def test_overlapping_records_are_reported(fit):
    table = ev.datasets.swiss_rain().iloc[:, :5]
    joined = pd.concat([table.loc[:2005], table.loc[2001:]])
    with pytest.warns(ev.EvtWarning, match="5 of the blocks repeat a label, the first being 2001"):
        fit(joined)
    assert np.allclose(fit(joined[~joined.index.duplicated()]).shape, fit(table).shape)


CONSTRAINTS = [
    {"fixed": {"shape": 0}},
    {"fixed": {"shape": 0.1}, "tail": "lower"},
    {"fixed": {"loc": 25}},
    {"shape_bounds": (0, 0.2)},
    {"shape_bounds": (-0.4, 0.4), "fixed": {"scale": 9}},
]


@pytest.mark.parametrize("options", CONSTRAINTS)
def test_held_and_bounded_series_get_what_fit_gev_gives(options):
    table = RAIN.iloc[:, ::16].mask(np.eye(47, 5, dtype=bool)).assign(empty=np.nan)
    fits = quietly(ev.fit_gev_many, table, **options)
    low, high = quietly(fits.return_level_interval, 50, method="delta")
    assert fits.reason["empty"] == "no values"
    for site in table.columns.drop("empty"):
        fit, row = quietly(ev.fit_gev, table[site].dropna(), **options), fits.table.loc[site]
        for name in "loc", "scale", "shape":
            assert row[name] == pytest.approx(fit.estimates[name], abs=1e-4)
            error = fit.standard_errors.get(name, np.nan)
            assert row[f"se_{name}"] == pytest.approx(error, rel=1e-3, nan_ok=True)
        ends = quietly(fit.return_level_interval, 50, method="delta")
        assert_allclose([low[site], high[site]], tuple(ends), rtol=1e-3)


def test_a_shape_of_zero_gives_scipys_gumbel():
    fits = ev.fit_gev_many(RAIN.iloc[:, :3], fixed={"shape": 0})
    expected = [stats.gumbel_r.fit(RAIN[site]) for site in RAIN.columns[:3]]
    assert_allclose(np.c_[fits.loc, fits.scale], expected, rtol=1e-6)


def test_a_bound_is_reported_and_holds_in_the_profile():
    with pytest.warns(ev.EvtWarning, match="1 with a shape that rests on one of its shape_bounds"):
        fits = ev.fit_gev_many(RAIN[["348", "349"]], shape_bounds=(-0.3, 0.3))
    assert fits.shape["348"] == pytest.approx(0.3) and fits.reason["349"] == ""
    assert (
        fits.return_level_interval(100).high < FITS.return_level_interval(100).high[["348", "349"]]
    ).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"xi": 0}}, "the parameters are"),
        ({"fixed": {"scale": -1}}, "scale must be"),
        ({"fixed": {"shape": -1}}, "above -1"),
        ({"shape_bounds": (0.3, 0.1)}, "must be .low, high."),
        ({"fixed": {"shape": 0}, "method": "lmoments"}, "need method='likelihood'"),
    ],
)
def test_bad_constraints_are_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        ev.fit_gev_many(RAIN, **options)
