"""`Layout` converts a model's flows into the clients and options of the dual simplex kernel."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, hstack, vstack

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.gated import GatedProblem
from w2blp.search.kernels.dual_simplex import Basis, Options, Scratch, Sparse

_UNMET = 1e4  # the penalty for an unserved client, as a multiple of the largest cost


def sparse(matrix: csr_array) -> Sparse:
    matrix = csr_array(matrix)
    first, index = (part.astype(np.uint32) for part in (matrix.indptr, matrix.indices))
    return Sparse(first, index, matrix.data.astype(float))


def _incidence(row: Ints, column: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(row)), (row, column)), shape)


class _Rows(NamedTuple):
    flows: csr_array
    gates: csr_array
    lower: Floats
    upper: Floats

    def only(self, rows: Ints | Bools) -> "_Rows":
        return _Rows(*(part[rows] for part in self))


def _supplies(rows: _Rows, gated: Bools) -> Ints:
    """Return disjoint rows that share a fixed amount among gated flows. These become clients."""
    flows, count = rows.flows, len(rows.lower)
    fit = (np.diff(rows.gates.indptr) == 0) & (rows.upper > 0) & (rows.upper < np.inf)
    fit &= (rows.lower <= 0) | (rows.lower == rows.upper)
    row = np.repeat(np.arange(count), np.diff(flows.indptr))
    fit[row[(flows.data < 0) | ~gated[flows.indices]]] = False
    # An option has no upper bound, so any flow that needs one must be in a capacity row.
    held = (flows[(rows.gates.sum(axis=1) < 0) & (rows.upper < np.inf)] > 0).sum(axis=0) > 0
    fit[row[(flows.data < (1 - 1e-9) * rows.upper[row]) & ~held[flows.indices]]] = False
    first = np.full(len(gated), count)
    np.minimum.at(first, flows.indices[fit[row]], row[fit[row]])
    fit[row[first[flows.indices] != row]] = False
    return np.flatnonzero(fit)


def _owners(rows: _Rows, behind: csr_array) -> Ints:
    """Return each row's owner, or -1: a gate of all its flows, without which the row is void."""
    size, own = np.diff(rows.flows.indptr), np.diff(rows.gates.indptr)
    needs = ((rows.flows != 0).astype(float) @ behind).tocoo()
    row, gate = needs.coords
    fits = (needs.data == size[row]) & (rows.lower[row] <= 0) & (rows.upper[row] >= 0)
    fits &= own[row] == (rows.gates[row, gate] != 0) if row.size else False
    owner = np.full(len(size), -1)
    owner[row[fits][::-1]] = gate[fits][::-1]
    return owner


def _common(entries: csr_array, members: csr_array) -> csr_array:
    """Return, as clients × rows, the coefficients that are equal in all of a client's options."""
    count = members.sum(axis=1)
    mean = diags_array(np.where(count > 1, 1 / np.maximum(count, 1), 0.0)) @ members @ entries
    square = diags_array(1 / np.maximum(count, 1)) @ members @ entries.power(2)
    return csr_array(mean.multiply(mean.power(2) > (1 - 1e-12) * square))


class Layout:
    """A layout holds an LP in the kernel's form, with costs divided by `unit`.

    `gates` are the columns that annealing may flip, and `behind` marks the flows of each. Every
    other integer column is fixed at its lower bound.
    """

    def __init__(
        self,
        problem: GatedProblem,
        gates: Ints,
        behind: csr_array,
        unit: float,
        random: np.random.Generator,
    ) -> None:
        flows = np.flatnonzero(~problem.integer)
        least = np.where(np.isin(np.arange(len(problem.cost)), gates), 0.0, problem.lower)
        span = (problem.upper - least)[flows]
        taken = problem.matrix @ least
        self.constant = problem.cost @ least / unit
        self.gate_cost = problem.cost[gates] / unit
        rows = _Rows(
            csr_array(problem.matrix[:, flows] @ diags_array(span)),
            csr_array(problem.matrix[:, gates]),
            problem.row_lower - taken,
            problem.row_upper - taken,
        )
        rows = rows.only(np.diff(rows.flows.indptr) > 0)
        behind = behind[flows]
        shared = rows.only(supplies := _supplies(rows, problem.gated[flows]))
        rows = rows.only(~np.isin(np.arange(len(rows.lower)), supplies))

        # A flow in no supply is a client of its own, and so is the slack of a row.
        row, column = (entries := shared.flows.tocoo()).coords
        client = np.full(len(flows), -1)
        whole = np.ones(len(flows))
        client[column], whole[column] = row, shared.upper[row] / entries.data
        self.owner = _owners(rows, behind)
        slack, slack_behind = self._slacks(rows)
        client = np.append(client, np.full(slack.shape[0], -1))
        client[client < 0] = len(supplies) + np.arange((client < 0).sum())
        options = csr_array(vstack([(rows.flows @ diags_array(whole)).T, slack]))
        cost = np.pad(problem.cost[flows] * span * whole / unit, (0, slack.shape[0]))
        unmet = np.pad(shared.lower > 0, (0, client.max(initial=-1) + 1 - len(supplies)))
        # A tiny perturbation breaks ties between options.
        cost += 1e-9 * random.random(len(cost))
        order = self._add_last_options(options, client, cost, unmet, vstack([behind, slack_behind]))
        self._column = np.pad(problem.column[flows], (0, len(order)), constant_values=-1)[order]

    def _slacks(self, rows: _Rows) -> tuple[csr_array, csr_array]:
        """Turn the rows into equations, and return the slack columns and their gates.

        The right-hand side of a row with an owner is 0 while that gate is closed.
        """
        count = len(rows.lower)
        owned = np.flatnonzero(self.owner >= 0)
        both = hstack([rows.flows, rows.gates], format="csr")
        lower = np.maximum(rows.lower, both.minimum(0).sum(axis=1))
        upper = np.minimum(rows.upper, both.maximum(0).sum(axis=1))
        ownership = _incidence(owned, self.owner[owned], rows.gates.shape)
        # The slack is measured from the limit that is stated, near which it tends to be.
        side = np.where(rows.upper <= upper, upper, lower)
        self._demand = np.where(self.owner >= 0, 0.0, side)
        self.demands = csr_array((diags_array(side) @ ownership - rows.gates).T)
        loose = upper > lower
        size = np.where(rows.upper <= upper, 1.0, -1.0) * (upper - lower)
        return csr_array(diags_array(size) @ eye_array(count))[loose], ownership[loose]

    def _add_last_options(
        self, options: csr_array, client: Ints, cost: Floats, unmet: Bools, behind: csr_array
    ) -> Ints:
        """Give each client an option to do nothing.

        Return the order that sorts the options by client.
        """
        count, each = len(unmet), np.arange(len(client))
        members = _incidence(client, each, (count, len(client)))
        # Moving shared coefficients to the right-hand side keeps rows like the total collected
        # sparse.
        common = _common(options, members)
        self._demand -= common.sum(axis=0)
        rest = options - members.T @ common
        options = vstack([rest.multiply(abs(rest) > 1e-9 * abs(options)), -common], format="csr")
        cost = np.append(cost, unmet * _UNMET * (np.abs(cost).max(initial=0.0) + 1))
        client = np.append(client, np.arange(count))
        order = np.argsort(client, kind="stable")
        self._entries = csr_array(options[order])
        behind = csc_array(
            vstack([behind, csr_array((count, behind.shape[1]))], format="csr")[order]
        )
        self.behind = csr_array(behind.T)
        first = np.searchsorted(client[order], np.arange(count + 1)).astype(np.uint32)
        given = first, client[order].astype(np.uint32), cost[order]
        shut = np.zeros(len(order), np.int8)
        self.options = Options(*given, sparse(self._entries), sparse(self._entries.T), shut)
        return order

    def bases(self) -> tuple[Basis, Basis, Scratch]:
        """Return an empty basis, a second one to restore from, and scratch space."""
        (options, size) = self._entries.shape
        clients = len(self.options.first) - 1
        own, last = (
            Basis(
                choice=np.zeros(clients, np.uint32),
                tie=np.zeros(size, np.int32),
                inverse=np.zeros((size, size)),
                changed=np.zeros(size, bool),
                **{name: np.zeros(size) for name in ("price", "flow", "norm", "short")},
            )
            for _ in range(2)
        )
        lengths = {
            "places": size,
            "moving": self._entries.nnz,
            "turning": clients,
            "rival": clients,
        }
        scratch = Scratch(
            **{name: np.zeros(length + 1, np.uint32) for name, length in lengths.items()},
            **{name: np.zeros(size) for name in ("ray", "column")},
            **{name: np.zeros(clients) for name in ("kept", "turn")},
            seen=np.zeros(clients, np.int64),
            tied=np.zeros(clients, np.int64),
            rate=np.zeros(options),
            counts=np.zeros(2, np.int64),
        )
        return own, last, scratch

    def in_use(self, basis: Basis) -> Ints:
        """The linear model's columns that a solved basis needs."""
        columns = self._column[np.append(basis.choice, basis.tie[basis.tie >= 0])]
        return columns[columns >= 0]

    def restart(self, basis: Basis, on: Bools) -> float:
        """Rebuild the basis from its prices to shed rounding errors. Return the dual objective."""
        options = self.options
        options.shut[:] = ~on @ self.behind
        cost = np.where(options.shut > 0, np.inf, options.cost - self._entries @ basis.price)
        basis.choice[:] = np.lexsort((cost, options.client))[options.first[:-1]]
        demand = self._demand + on @ self.demands
        basis.short[:] = demand - self._entries[basis.choice].sum(axis=0)
        basis.tie[:] = -1
        basis.flow[:] = 0.0
        basis.inverse[:] = 0.0
        basis.changed[:] = True
        np.fill_diagonal(basis.inverse, 1.0)
        basis.norm[:] = 1.0
        fixed = self.constant + self.gate_cost @ on
        return float(fixed + demand @ basis.price + cost[basis.choice].sum())
