"""Linear predictors: named covariates, recast so that their unit and origin cannot matter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evtlib.records.record import Record
from evtlib.validation import Array, as_numbers, as_sample

Covariates: TypeAlias = Mapping[str, ArrayLike] | pd.DataFrame | None
Columns = dict[str, Array]


def _as_named(covariates: Any, argument: str) -> dict[str, Any]:
    if not isinstance(covariates, Mapping | pd.DataFrame):
        raise ValueError(
            f"{argument} must be a dict or DataFrame of named covariates, "
            "such as {'year': years}."
        )
    named = {str(name): values for name, values in covariates.items()}
    if len(named) != len(covariates.keys()):
        raise ValueError(f"{argument} has two covariates of the same name. Rename one.")
    return named


def observed_columns(record: Record, **arguments: Covariates) -> Columns:
    """Check the covariates of each argument, and return them all, one entry an observed value."""
    columns: Columns = {}
    for argument, covariates in arguments.items():
        for name, values in ({} if covariates is None else _as_named(covariates, argument)).items():
            label = f"The covariate {name!r}"
            column = as_sample(record.aligned(values, label), label)
            if not np.array_equal(columns.setdefault(name, column), column):
                raise ValueError(f"{label} is given twice, with different values. Rename one.")
    return columns


def new_columns(covariates: Any, needed: list[str]) -> Columns:
    """Check new values of the covariates. Return those `needed`, and a constant named ""."""
    named = _as_named(covariates, "covariates")
    if missing := [name for name in needed if name not in named]:
        raise ValueError(f"The fit also needs values of {', '.join(map(repr, missing))}.")
    # A fit with no covariates still has one block for each value it is given.
    given = {name: as_numbers(named[name], repr(name)) for name in needed or named}
    if len({values.shape for values in given.values()} - {()}) > 1:
        raise ValueError("The covariates differ in length. Give each one value a block.")
    if not all(np.isfinite(given[name]).all() for name in needed):
        raise ValueError("The covariates must be finite numbers, with none missing.")
    ones, *rest = np.broadcast_arrays(1.0, *given.values())
    return {"": ones, **dict(zip(needed, rest, strict=False))}


@dataclass(frozen=True, eq=False)
class Predictor:
    """A constant plus a coefficient times each covariate.

    `rotation` turns the centred covariates into uncorrelated columns of mean square 1, and
    `basis` holds those after a column of ones. The optimiser searches along them, so that a step
    of 1 is as large in every direction.
    """

    names: tuple[str, ...]
    centre: Array
    rotation: Array
    basis: Array

    @classmethod
    def of(cls, covariates: Covariates, argument: str, maxima: Any) -> Self:
        """Check the covariates given as `argument` against the maxima, and make their predictor."""
        record = Record.of(maxima, "maxima", maxima=True)
        columns = observed_columns(record, **{argument: covariates})
        return cls.on(covariates, argument, {"": np.ones(record.values.size), **columns})

    @classmethod
    def on(cls, covariates: Covariates, argument: str, columns: Columns) -> Self:
        """Make the predictor from `columns` that are already checked, and include the constant."""
        names = () if covariates is None else tuple(map(str, covariates))
        if not names:
            return cls((), np.zeros(0), np.zeros((0, 0)), columns[""][:, None])
        table = np.column_stack([columns[name] for name in names])
        for name in np.compress(np.ptp(table, axis=0) == 0, names).tolist():
            raise ValueError(
                f"The covariate {name!r} is constant. Drop it: a constant is built in."
            )
        centre, spread, n = table.mean(0), table.std(0), len(table)
        r = np.linalg.qr((table - centre) / spread, mode="r")
        if len(names) >= n or np.any(abs(np.diag(r)) < 1e-7 * np.sqrt(n)):
            raise ValueError(
                f"The covariates of {argument} are collinear: one is a linear function of the "
                "others. Drop it. With one indicator for each season, leave one season out."
            )
        rotation = np.sqrt(n) * np.linalg.inv(r) / spread[:, None]
        return cls(names, centre, rotation, np.c_[columns[""], (table - centre) @ rotation])

    def labels(self, parameter: str) -> list[str]:
        """Return the names of the coefficients."""
        return [parameter, *(f"{parameter}: {name}" for name in self.names)]

    @property
    def to_units(self) -> Array:
        """The matrix that turns coefficients of the rotated columns into the covariates' own."""
        matrix = np.eye(len(self.names) + 1)
        matrix[0, 1:], matrix[1:, 1:] = -self.centre @ self.rotation, self.rotation
        return matrix

    def basis_at(self, covariates: Any) -> Array:
        """Return the rows of `basis` at new values of the covariates."""
        rows = np.stack(list(new_columns(covariates, list(self.names)).values()), axis=-1)
        rows[..., 1:] = (rows[..., 1:] - self.centre) @ self.rotation
        return rows

    def evaluate(self, coefficients: list[Any], columns: Columns, origin: float = 0) -> Array:
        """Return the predictor, less `origin`. The last axis runs over the rows of `columns`."""
        constant, *slopes = np.broadcast_arrays(*coefficients)
        if not slopes:
            return (constant - origin)[..., None]
        # Work from the middle of the covariates, or a far origin would cost most of the digits.
        slope = np.stack(slopes, axis=-1)
        rotated = (np.column_stack([columns[n] for n in self.names]) - self.centre) @ self.rotation
        middle = constant - origin + slope @ self.centre
        return middle[..., None] + slope @ np.linalg.inv(self.rotation).T @ rotated.T
