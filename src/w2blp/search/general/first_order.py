"""This module solves a gated LP approximately, by restarted primal-dual hybrid gradient steps."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.gated import GatedProblem, Limits, Priced, entries, sizes
from w2blp.search.kernels import pdhg
from w2blp.search.kernels.pricing import pick_columns
from w2blp.search.kernels.restriction import weighted_sums
from w2blp.search.parameters import Steps


class Iterate(NamedTuple):
    """An iterate is a sparse primal solution with its prices, from which a solve can resume."""

    columns: Ints  # those that are not 0
    values: Floats
    prices: Floats
    balance: float = 0.1  # the ratio of dual to primal step sizes
    margin: float = 1.0  # columns at 0 join the working set up to this reduced cost


def typical_prices(problem: GatedProblem) -> Floats:
    """Estimate the magnitude of each row's dual price from the costs of its columns."""
    matrix = problem.matrix
    counts = np.diff(matrix.indptr)
    share = np.abs(problem.cost) / np.maximum(counts, 1)
    share += 1e-3 * (share.mean() or 1.0)
    total = np.bincount(matrix.indices, np.repeat(share, counts), matrix.shape[0])
    prices = total / np.maximum(sizes(matrix).sum(axis=1), 1e-9)
    return np.maximum(prices, 1e-3 * prices.mean())


class FirstOrder:
    """Each `epoch` steps on a working set of columns, and then prices them all."""

    def __init__(
        self,
        problem: GatedProblem,
        limits: Limits,
        typical: Floats,
        start: Iterate,
        constants: Steps,
        mapper: Callable[..., Iterable[Any]] | None = None,
    ) -> None:
        self._problem = problem
        self._limits = limits
        self._typical = typical
        self._constants = constants
        self._map = mapper
        self.iterate, self._live = start, limits.upper > 0
        self._stay = np.zeros(len(problem.cost), np.int8)
        self._picked = np.empty(len(problem.cost), np.int32)
        self._pricing = 300 + 0.02 * int(np.diff(problem.runs)[self._live].sum())
        self.steps, self.work = 0, self._pricing
        self.best = self._priced = problem.priced(start.prices, limits)
        self.best_prices = start.prices
        self._drift = np.zeros(len(typical))
        self.objective, self.gross, self.error = np.nan, 0.0, np.inf

    def epoch(self, max_steps: int, max_balance: float = 1.0) -> None:
        """Step on the working set until the next restart, then update the bound and the error."""
        problem = self._problem
        limits = self._limits
        (columns, values, every, balance, _) = self.iterate
        known = np.zeros(len(problem.cost))
        balance = min(balance, max_balance)
        known[columns] = values
        working, margin = self._working_set(known)
        part, rows = problem.part(working, limits, every)
        prices, typical = every[rows], self._typical[rows]
        values = np.clip(known[working], part.lower, part.upper)
        # Any positive sizes give steps that converge; these make them long where it matters.
        size = np.minimum(np.abs(values), 1.0) + self._constants.idle_size
        size[part.lower == part.upper] = 1e-6
        price = (
            np.abs(prices)
            + self._constants.min_price * typical
            + self._constants.drift * np.abs(self._drift[rows])
        )
        by_column, by_row = np.zeros(len(size)), np.zeros(len(price))
        weighted_sums(entries(part.matrix), size, price, by_column, by_row)
        primal = 0.998 / balance * size / np.maximum(by_column, 1e-6 * self._typical.mean())
        dual = 0.998 * balance * price / np.maximum(by_row, 1e-3)
        found, moved = self._step(part, values, prices, primal, dual, max_steps)
        primal_distance = np.sum((found - values) ** 2 / primal)
        dual_distance = np.sum((moved - prices) ** 2 / dual)
        if primal_distance > 0 and dual_distance > 0:
            change = np.clip(dual_distance / primal_distance, 0.01, 100) ** 0.25
            balance = float(np.clip(balance * change, self._constants.min_balance, max_balance))
        latest = every.copy()
        latest[rows] = moved
        self._drift = self._drift / 2 + latest - every
        self.iterate = Iterate(working[found != 0], found[found != 0], latest, balance, margin)
        self.levels = found[part.heads]

        self._priced = self._try(latest)
        self._balance_free_columns()
        if self.best_prices is not latest:
            # Prices spiral around the optimum, so a point between two may give a better bound.
            self._try(self.best_prices + self._constants.blend * (latest - self.best_prices))
        self.objective = float(part.cost @ found)
        self.gross = float(np.abs(part.cost) @ abs(found))
        activity = part.matrix @ found
        excess = np.maximum(part.row_lower - activity, activity - part.row_upper).clip(0)
        self.error = abs(self.objective - self.best.bound) + float(
            (np.abs(moved) + self._constants.unpriced * typical) @ excess
        )
        overshot = self.best.bound > self.objective + 0.01 * self.gross
        if overshot and problem.is_infeasibility_ray(latest - every, limits):
            self.best = self.best._replace(bound=np.inf)
        self.work += 1000 + 0.03 * (part.matrix.nnz + len(prices))

    def _try(self, prices: Floats) -> Priced:
        self.work += self._pricing
        priced = self._problem.priced(prices, self._limits)
        if priced.bound > self.best.bound:
            self.best, self.best_prices = priced, prices
        return priced

    def _balance_free_columns(self) -> None:
        """Also try prices rescaled so that each interior continuous column has reduced cost 0.

        A column with a wide range, such as a maximum, magnifies any error in its rows' prices.
        """
        problem = self._problem
        prices = self.iterate.prices
        (lower, upper) = self._limits
        cost = problem.cost[problem.heads]
        paid = cost - self._priced.own
        inside = ~problem.whole & (cost * paid > 0) & (self.levels > lower) & (self.levels < upper)
        if inside.any():
            rows = problem.matrix[:, problem.heads[inside]]
            factor = np.ones(len(prices))
            factor[rows.indices] = np.repeat(cost[inside] / paid[inside], np.diff(rows.indptr))
            self._try(prices * factor)

    def _working_set(self, values: Floats) -> tuple[Ints, float]:
        """Return the columns that are in use or nearly attractive, and the next epoch's margin."""
        problem = self._problem
        (_, own, net_reduced_cost, reduced_costs) = self._priced
        margin = self.iterate.margin
        # The flows of a closed gate are skipped if its net reduced cost is far above 0.
        near = (
            (values[problem.heads] > 0)
            | (self._limits.lower > 0)
            | (net_reduced_cost <= self._constants.near * (own - net_reduced_cost))
        )
        near |= margin >= 1
        given = problem.runs, self._live, near, reduced_costs, margin, values
        count, spare = pick_columns(*given, self._stay, self._constants.patience, self._picked)
        wanted = 0.2 * len(self.iterate.columns) + 0.25 * len(self._typical) ** 0.9 + 500
        margin *= float(np.clip(self._constants.spare * wanted / (spare + 1), 0.1, 2) ** 0.7)
        return self._picked[:count], min(max(margin, 1e-4), 1.0)

    def _step(
        self,
        part: GatedProblem,
        values: Floats,
        prices: Floats,
        primal: Floats,
        dual: Floats,
        max_steps: int,
    ) -> tuple[Floats, Floats]:
        """Step until the residual has shrunk enough for a restart. Return the values and prices."""
        matrix, latest = part.matrix, values.copy()
        rows = pdhg.Rows(part.row_lower, part.row_upper, dual, prices.copy(), prices, prices.copy())
        runs = part.runs
        # Halved by size alone, so that the number of threads does not change the result.
        middle = int(np.searchsorted(matrix.indptr[runs], matrix.nnz // 2))
        halved = self._map is not None and matrix.nnz > self._constants.worth_two_cores
        state = part.cost, part.lower, part.upper, primal, 1 / primal, values.copy(), values, latest
        pieces = [
            pdhg.Columns(*entries(matrix), some, *state, np.zeros(len(prices)))
            for some in ((runs[: middle + 1], runs[middle:]) if halved else (runs,))
        ]
        first = last = self._steps(pieces, rows, 0, 1)
        count = 1
        while count < min(max(0.36 * self.steps, 2 * self._constants.batch), max_steps):
            length = self._steps(pieces, rows, count, count + self._constants.batch)
            count += self._constants.batch
            if length < 0.04 * first or last < length < 0.25 * first:
                break
            last = length
        self.steps += count
        self.work += count * (0.002 * matrix.nnz + 0.01 * matrix.shape[1] + 0.003 * len(prices))
        return latest, rows.latest

    def _steps(self, pieces: list[pdhg.Columns], rows: pdhg.Rows, first: int, last: int) -> float:
        if self._map is None or len(pieces) == 1:
            return pdhg.steps(pieces[0], rows, first, last)
        for count in range(first, last):
            length = sum(self._map(pdhg.primal_step, pieces, [rows.point] * 2, [count] * 2))
            activity = pieces[0].activity + pieces[1].activity
            length += pdhg.dual_step(rows, activity, count, count == last - 1)
        return length
