"""Running a simulator: every call is counted, checked and, if asked, sent to an executor."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from functools import partial
from time import perf_counter
from typing import Any, NoReturn, Self

import numpy as np
from tqdm import tqdm

from evtlib.failure.inputs import as_inputs, transform
from evtlib.failure.problem import Model, Problem, as_level, as_losses, as_problem
from evtlib.results import PROGRESS_DELAY
from evtlib.validation import Array, Seed, as_count

__all__ = ["SimulatorError", "as_level", "simulate"]

BLOCK = 500_000  # the most random numbers held at once
MAX_TASKS = 1_000  # an executor gets a set of runs in at most this many pieces, by default
QUICK_CALL = 0.1  # seconds; after a quicker call, the next is given more rows


class SimulatorError(ValueError):
    """The simulator raised an exception, or returned a loss that is not a finite number.

    Attributes
    ----------
    x : ndarray
        The input at fault. If the fault did not recur on any one input, the whole batch.
    """

    def __init__(self, message: str, x: Any = None) -> None:
        super().__init__(message)
        self.x = x


def normal_blocks(n: int, d: int, rng: np.random.Generator) -> Iterator[Array]:
    """Yield `n` standard normal points of dimension `d`, a few megabytes at a time."""
    rows = max(1, BLOCK // d)
    for done in range(0, n, rows):
        yield rng.standard_normal((min(rows, n - done), d))


def _check_executor(executor: Any, f: Model) -> None:
    """Refuse what is not an executor, and one that cannot send `f` to its workers."""
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise ValueError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor() "
            "or Dask's client.get_executor()."
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(f)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise ValueError(
                f"f cannot be sent to another process ({error}). Define it with def at the top "
                "level of a module, or use a ThreadPoolExecutor."
            ) from None


class Simulator:
    """The one way in which the estimators reach `f`. Use it in a ``with`` statement.

    Random numbers are drawn by the estimator and never by a worker, so a result does not
    depend on where the runs are made or on how they are batched.
    """

    def __init__(
        self,
        f: Model,
        inputs: Sequence[Any],
        executor: Executor | None,
        batch_size: int | None,
        progress: bool,
        total: int | None = None,
    ) -> None:
        if executor is not None:
            _check_executor(executor, f)
        self.f, self.inputs, self.executor = f, as_inputs(inputs), executor
        self.d = len(self.inputs)
        self.batch_size = None if batch_size is None else as_count(batch_size, "batch_size")
        self.evaluations = 0
        self._rows = 1
        self._bar = tqdm(total=total, unit="run", delay=PROGRESS_DELAY, disable=not progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.close()

    def __call__(self, u: Array) -> Array:
        """Return the losses at the points `u` of standard normal space."""
        return self.run(transform(u, self.inputs))

    def run(self, x: Array) -> Array:
        """Return the losses at the inputs `x`."""
        losses = self._in_turn(x) if self.executor is None else self._at_once(x, self.executor)
        try:
            return np.concatenate([np.empty(0), *losses])
        except BrokenExecutor as error:
            raise SimulatorError(
                "A worker of the executor died, so its runs cannot be counted as safe. Either f "
                "crashed it, or it could not import f: define f in a module, not in a notebook. "
                "Then start a new executor.",
                x,
            ) from error

    def _in_turn(self, x: Array) -> Iterator[Array]:
        """Run here. Batches grow while calls are quick, so a slow `f` still moves the bar."""
        while len(x):
            batch, x = np.split(x, [self.batch_size or self._rows])
            start = perf_counter()
            yield self._collect(batch, partial(self.f, batch.copy()))
            if len(batch) == self._rows and perf_counter() - start < QUICK_CALL:
                self._rows *= 8

    def _at_once(self, x: Array, executor: Executor) -> Iterator[Array]:
        """Submit every batch, then gather the losses in order."""
        rows = self.batch_size or max(1, -(-len(x) // MAX_TASKS))
        batches = [x[i : i + rows] for i in range(0, len(x), rows)]
        futures = [executor.submit(self.f, batch.copy()) for batch in batches]
        try:
            for batch, future in zip(batches, futures, strict=True):
                yield self._collect(batch, future.result)
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()

    def _collect(self, x: Array, result: Callable[[], Any]) -> Array:
        """Fetch the losses of one batch, check them and count them."""
        try:
            output = result()
        except BrokenExecutor:
            raise
        except Exception as error:
            self._blame(x, error)
        z = as_losses(output, x)
        if not np.isfinite(z).all():
            i = np.isfinite(z).argmin()
            raise SimulatorError(
                f"f returned {z[i]} at the input {x[i].tolist()}. Such a run cannot be counted "
                "as safe. Mend f or the inputs; if it means failure, return a large finite loss.",
                x[i],
            )
        self.evaluations += len(x)
        self._bar.update(len(x))
        return z

    def _blame(self, x: Array, error: Exception) -> NoReturn:
        """Halve a batch that raised until the input at fault is found, and report it."""
        for half in np.array_split(x, 2) if len(x) > 1 else []:
            call = partial(self.f, half.copy())
            self._collect(half, self.executor.submit(call).result if self.executor else call)
        where = f"the input {x[0].tolist()}" if len(x) == 1 else f"a batch of {len(x)} inputs"
        raise SimulatorError(
            f"f raised {error!r} at {where}. Such a run cannot be counted as safe. Check that f "
            "takes an (n, d) array; if a crash means failure, catch it and return a large loss.",
            x[0] if len(x) == 1 else x,
        ) from error


def simulate(
    f: Problem | Model,
    inputs: Sequence[Any] | None = None,
    *,
    n: int,
    rng: Seed = None,
    executor: Executor | None = None,
    batch_size: int | None = None,
    progress: bool = True,
) -> Array:
    r"""Draw `n` independent sets of inputs and return the losses :math:`Z_i = f(\mathbf X_i)`.

    Parameters
    ----------
    f, inputs
        As for `monte_carlo`.
    n : int
        The number of runs.
    rng : int or Generator, optional
        The seed. With the same seed, `monte_carlo` makes the same runs.
    executor : Executor, optional
        Any ``concurrent.futures`` executor, to make runs side by side. For a Dask cluster
        pass ``client.get_executor()``. The result is the same as without one.
    batch_size : int, optional
        The most rows that `f` gets in one call. By default an executor gets up to 1,000 tasks
        at a time, and without one the batches grow for as long as `f` answers quickly.
    progress : bool
        Whether to show a progress bar once the work has lasted five seconds.

    Returns
    -------
    ndarray
        The `n` losses.

    Raises
    ------
    SimulatorError
        If `f` raises, or returns NaN or an infinity. The error holds the input at fault.

    Examples
    --------
    >>> import evtlib as ev
    >>> river = ev.problems.flood()
    >>> ev.simulate(river, n=1000, rng=0).shape
    (1000,)
    """
    problem, n = as_problem(f, inputs, 0), as_count(n, "n")
    with Simulator(problem.f, problem.inputs, executor, batch_size, progress, n) as simulator:
        blocks = normal_blocks(n, simulator.d, np.random.default_rng(rng))
        return np.concatenate([simulator(u) for u in blocks])
