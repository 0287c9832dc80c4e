"""The module paths and the pickles of version 0.1, kept for the programs that use them."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import numpy as np

#: Each old path, and the modules that hold its names now.
MOVED = {
    "bayes": "bayes.posteriors",
    "blocks": "records.blocks",
    "changepoint": "thresholds.changepoint",
    "clusters": "records.clusters",
    "conjugate": "bayes.conjugate",
    "covariates": "maxima.covariates",
    "data.catalogues": "data.formats.catalogues",
    "data.codes": "data.reading.codes",
    "data.columns": "data.reading.columns",
    "data.dates": "data.reading.dates",
    "data.layout": "data.reading.layout",
    "data.sources": "data.reading.sources",
    "data.tables": "data.reading.tables",
    "data.values": "data.reading.values",
    "dependence": "multivariate.dependence",
    "design_life": "core.design_life",
    "distributions": "core.distributions",
    "estimators": "fitting.fast.estimators fitting.moments",
    "failure.reactor": "failure.problems.reactor",
    "fit": "fitting.fit fitting.tail_fit",
    "gev": "maxima.gev",
    "gpd": "thresholds.gpd records.record",
    "intervals": "fitting.intervals fitting.fast.profile",
    "likelihood": "core.likelihood fitting.fast.derivatives",
    "likelihood_ratio": "fitting.comparison",
    "logistic": "multivariate.logistic",
    "mixture": "thresholds.mixture",
    "multivariate": "multivariate.mgpd",
    "optimise": "core.optimise",
    "point_process": "thresholds.point_process",
    "posterior_points": "bayes.points",
    "predictors": "fitting.predictors",
    "risk": "core.risk",
    "series": "records.timetables",
    "tail_fraction": "heavy_tails.tail_fraction",
    "tail_index": "heavy_tails.tail_index",
    "tail_risk": "heavy_tails.tail_risk",
    "teaching.sea_wall": "multivariate.sea_wall",
    "thresholds": "thresholds.stability",
    "white_noise": "thresholds.white_noise",
}

#: Old paths that are folders now. They exist, so they need only pass on the names they lack.
FOLDERS = ("bayes", "multivariate", "thresholds")


def _forward(old: str) -> Callable[[str], Any]:
    """Return a module's ``__getattr__`` that looks for a name in its new homes."""

    def find(name: str) -> Any:
        for home in MOVED[old].split() if name == "__all__" or name[:2] != "__" else []:
            if hasattr(module := import_module(f"evtlib.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module 'evtlib.{old}' has no attribute {name!r}")

    return find


class _OldPaths(MetaPathFinder, Loader):
    """Python asks this for a module only when there is no file of that name."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "evtlib" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _forward(module.__name__.partition(".")[2])


def install(package: dict[str, Any]) -> None:
    """Make the old paths work, both in ``import evtlib.gev`` and as ``ev.gev``."""

    def find(folder: str, name: str) -> ModuleType:
        if folder + name not in MOVED:
            raise AttributeError(f"module {f'evtlib.{folder}'[:-1]!r} has no attribute {name!r}")
        return import_module(f"evtlib.{folder}{name}")

    sys.meta_path.append(_OldPaths())
    package["__getattr__"] = partial(find, "")
    for folder in "data", "failure":
        vars(package[folder])["__getattr__"] = partial(find, f"{folder}.")
    for old in FOLDERS:
        vars(package[old])["__getattr__"] = _forward(old)


def upgraded(fit: Any, old: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of a fit that version 0.1 pickled, as a `Fit` holds them.

    Three kinds did not keep their data. They keep their estimates and all that they could answer.
    """
    kind = type(fit).__name__
    new: dict[str, Any] = {"data": np.zeros(0), "_failures": []}
    if kind in ("GEVFit", "GPDFit", "PointProcessFit"):
        names = ("scale", "shape", "rate") if kind == "GPDFit" else ("loc", "scale", "shape")
        new = {"estimates": {name: old[name] for name in names}}
        if kind == "PointProcessFit":
            return old | new | {"data": old["gpd"].data, "converged": old["gpd"].converged}
        known = {"rate"} if old.get("rate") != 1 or old["years"] is not None else set()
        new["fixed"] = tuple(set(names) - set(old["parameters"]) - known)
        new["history"] = fit.history._replace(doubt=old.get("_no_rate", ""))
    elif kind == "GEVRegression":
        constant = old["_loc"].on(None, "shape", {"": old["_loc"].basis[:, 0]})
        predictors = {"loc": old["_loc"], "log scale": old["_log_scale"], "shape": constant}
        new = {"predictors": predictors, "estimates": {}, "columns": {"": old["_loc"].basis[:, 0]}}
        theta = list(old["_theta"])
        for name, each in predictors.items():
            own = [theta.pop(0) for _ in each.labels(name)]
            new["estimates"] |= zip(each.labels(name), (each.to_units @ own).tolist(), strict=True)
            if each.names:
                table = each.basis[:, 1:] @ np.linalg.inv(each.rotation) + each.centre
                new["columns"] |= zip(each.names, table.T, strict=True)
    elif kind == "MixtureFit":
        tail, bulk = old["tail"], old["bulk"]
        row = {"bulk_mean": bulk.mean(), "bulk_sd": bulk.std(), "scale": tail.scale}
        options = {"per_year": tail.per_year}
        alone = import_module("evtlib").fit_gpd(old["_data"], old["threshold"], **options)
        new = {"data": old["_data"], "estimates": row | {"shape": tail.shape}, "_gpd": alone}
        new["_family"] = "gamma" if bulk.dist.name == "gamma" else "normal"
    elif kind == "MGPDFit":
        margins = list(enumerate(old["margins"]))
        row = {f"{name} {j}": getattr(m, name) for name in ("scale", "shape") for j, m in margins}
        new["estimates"] = row | {"dependence": old["dependence"]}
    elif kind == "Posterior":
        models = old["models"]
        names = ("loc", "scale", "shape") if models.maxima else ("scale", "shape", "rate")
        typical = {name: float(np.median(getattr(models, name))) for name in names}
        stand_in = object.__new__(getattr(import_module("evtlib"), f"{type(models).__name__}Fit"))
        vars(stand_in).update(vars(models) | typical | new, estimates=typical, fixed=())
        return vars(fit.of(stand_in, models, np.log(old["weights"] + 1e-320))) | old | new
    return old | new
