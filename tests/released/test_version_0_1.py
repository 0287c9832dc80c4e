"""What was written against version 0.1 keeps working.

The files beside this one were made by that version (commit e0c8035), and never change: its public
names with their arguments, pickles of its results with their answers, and its notebooks' code.
"""

import gzip
import importlib
import inspect
import json
import pickle
import re
from functools import cache, reduce
from pathlib import Path

import nbformat
import numpy as np
import pytest

import evtlib as ev
from tools.notebooks import METADATA, run

HERE = Path(__file__).parent
NAMES, ANSWERS, NOTEBOOKS = (
    json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("names", "answers", "notebooks")
)
CORRECTED = set()  # checks whose old answer, or old solution, was wrong


@pytest.mark.parametrize("path", NAMES)
def test_every_module_has_its_names_and_their_arguments(path):
    module = importlib.import_module(path)
    assert reduce(getattr, path.split(".")[1:], ev) is module
    for name, arguments in NAMES[path].items():
        thing = reduce(getattr, name.split("."), module)
        if arguments:
            now = [each for each in inspect.signature(thing).parameters if each != "self"]
            by_place = [each for each in arguments.split() if each[0] != "*"]
            assert now[: len(by_place)] == by_place, name
            assert set(arguments.replace("*", "").split()) <= set(now), name


def test_a_predictor_has_an_orthogonal_basis_that_it_can_extend():
    year = np.arange(1950.0, 2000)
    covariates = {"year": year, "square": (year - 1960) ** 2}
    predictor = ev.predictors.Predictor.of(covariates, "loc", np.sin(year))
    assert predictor.basis.T @ predictor.basis == pytest.approx(50 * np.eye(3), abs=1e-9)
    assert predictor.basis_at({"year": 1961, "square": 1}) == pytest.approx(predictor.basis[11])


@cache
def results():
    return pickle.loads(gzip.decompress((HERE / "results.pickle.gz").read_bytes()))


@pytest.mark.filterwarnings("ignore::evtlib.EvtWarning")
@pytest.mark.parametrize("name", ANSWERS)
def test_a_pickled_result_gives_the_answers_that_it_gave(name):
    for x in results()[name], pickle.loads(pickle.dumps(results()[name])):
        assert repr(x)
        for question, answer in ANSWERS[name].items():
            assert eval(question, {"x": x}) == pytest.approx(answer, rel=1e-4), question


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_its_notebooks_run_unchanged_and_their_answers_are_still_right(name):
    cells = [nbformat.v4.new_code_cell(source) for source in NOTEBOOKS[name]]
    done = run(nbformat.v4.new_notebook(cells=cells, metadata=METADATA))
    shown = [out.get("data", {}).get("text/plain", "") for c in done.cells for out in c.outputs]
    verdicts = dict(re.findall(r"^Problem (\S+): (.*)", "\n".join(shown), re.MULTILINE))
    assert len(verdicts) == len(re.findall(r"\bcheck\(", "\n".join(NOTEBOOKS[name])))
    assert {problem for problem, said in verdicts.items() if said != "right."} <= CORRECTED
