"""This dual simplex method allocates many clients under few rows, and warm-starts after changes.

Each client spreads its amount over *options*, which are the LP's columns. An option adds to at most
two rows, and each row must equal its demand. The clients' rows are generalized upper bounds: a
client's key column is its *choice*, the option with the least reduced cost. The working basis holds
only the *ties*, which are one further basic option per row.

The method serves a heuristic, and no bound depends on it.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, inlined, unsigned

# Amounts and costs are scaled to about 1.
_TINY = 1e-11
_TOLERANCE = 1e-8
_MAX_STEPS = 20  # per row


class Allocation(NamedTuple):
    cost: Floats  # options × clients
    amount: Floats
    menu: Ints  # per client: the start and end of a range of options, and one more option
    takers: Ints  # per option: the start and end of the range of its clients
    rows: Ints  # options × 2. The last row has no price, and stands for none
    demand: Floats
    changed: Bools  # per option: whether its costs or prices changed since the last solve


class Basis(NamedTuple):
    choice: Ints  # per client
    ties: Ints  # per row: a client and its second option, or -1 for a tie that no longer holds
    paid: Floats  # per client: the cost of its choice
    price: Floats
    inverse: Floats


class Scratch(NamedTuple):
    worth: Floats  # per option: the sum of its rows' prices
    rate: Floats  # per option: the slope of `worth` along the dual ray
    short: Floats  # per row: its demand less what the clients' choices bring
    ray: Floats
    flow: Floats  # per tie
    least: Floats  # per client: the reduced cost of its choice
    drift: Floats  # per client: the `rate` of its choice
    turn: Floats  # per client: its breakpoint, the step at which its choice changes
    kept: Floats  # per client: the amount on its choice, after its ties
    rival: Ints  # per client: its choice after the breakpoint
    tied: Ints  # per client: its number of ties
    turning: Ints  # the clients with a finite breakpoint


@inlined
def _per_option(rows: Ints, per_row: Floats, out: Floats) -> None:
    for option in range(len(out)):
        out[option] = per_row[unsigned(rows[option, 0])] + per_row[unsigned(rows[option, 1])]


@inlined
def _switch(
    allocation: Allocation, basis: Basis, scratch: Scratch, client: int, option: int
) -> None:
    for side in range(2):
        scratch.short[allocation.rows[basis.choice[client], side]] += allocation.amount[client]
        scratch.short[allocation.rows[option, side]] -= allocation.amount[client]
    basis.choice[client], basis.paid[client] = option, allocation.cost[option, client]


@helper
def _choose_again(allocation: Allocation, basis: Basis, scratch: Scratch) -> float:
    """Find each client's best option for the changed data, and return the dual objective."""
    cost = allocation.cost
    worth = scratch.worth
    least = scratch.least
    rival = scratch.rival
    _per_option(allocation.rows, basis.price, worth)
    for client in range(len(least)):
        rival[client] = choice = unsigned(basis.choice[client])
        least[client] = basis.paid[client] - worth[choice]
        if allocation.changed[choice] or allocation.changed[unsigned(allocation.menu[client, 2])]:
            least[client], end = cost[choice, client] - worth[choice], allocation.menu[client, 1]
            for at in range(allocation.menu[client, 0], end + 1):
                option = unsigned(at if at < end else allocation.menu[client, 2])
                if cost[option, client] - worth[option] < least[client] - _TINY:
                    least[client] = cost[option, client] - worth[option]
                    rival[client] = option
    for option in range(len(worth)):
        if allocation.changed[option]:
            for client in range(
                unsigned(allocation.takers[option, 0]), unsigned(allocation.takers[option, 1])
            ):
                if cost[option, client] - worth[option] < least[client] - _TINY:
                    least[client] = cost[option, client] - worth[option]
                    rival[client] = option
    value = 0.0
    for row in range(len(basis.price)):
        value += allocation.demand[row] * basis.price[row]
    for client in range(len(least)):
        value += allocation.amount[client] * least[client] if allocation.amount[client] > 0 else 0.0
    return value


@helper
def _adopt(allocation: Allocation, basis: Basis, scratch: Scratch) -> None:
    """Adopt the new choices, and drop the ties whose reduced costs are no longer equal."""
    for tie in range(len(basis.ties)):
        client, option = basis.ties[tie, 0], basis.ties[tie, 1]
        if client >= 0:
            behind = allocation.cost[option, client] - scratch.worth[option] - scratch.least[client]
            stays = scratch.rival[client] == basis.choice[client] and allocation.amount[client] > 0
            basis.ties[tie, 0] = client if stays and behind <= _TINY else -1
    for row in range(len(basis.price)):
        scratch.short[row] = allocation.demand[row]
    for client in range(len(allocation.amount)):
        basis.choice[client] = choice = unsigned(scratch.rival[client])
        basis.paid[client] = scratch.least[client] + scratch.worth[choice]
        scratch.tied[client] = 0
        scratch.short[unsigned(allocation.rows[choice, 0])] -= allocation.amount[client]
        if allocation.rows[choice, 1] < len(basis.ties):
            scratch.short[allocation.rows[choice, 1]] -= allocation.amount[client]
    for client in basis.ties[:, 0]:
        scratch.tied[client] += client >= 0


@helper
def _leaving(allocation: Allocation, basis: Basis, scratch: Scratch) -> tuple[int, float]:
    """Return the most infeasible tie, which leaves the basis, and its flow. -1 means optimal."""
    inverse = basis.inverse
    ties = basis.ties
    flow = scratch.flow
    size = len(basis.ties)
    for tie in range(size):
        flow[tie], scratch.kept[ties[tie, 0]] = 0.0, allocation.amount[ties[tie, 0]]
    for row in range(size):
        short = scratch.short[row]
        if abs(short) > _TINY:
            for tie in range(size):
                flow[tie] += inverse[row, tie] * short
    leaving, worst, overdrawn = -1, _TOLERANCE, False
    for tie in range(size):
        wrong = abs(flow[tie])
        if ties[tie, 0] >= 0:
            scratch.kept[ties[tie, 0]] -= flow[tie]
            wrong = -flow[tie]
        if wrong > worst:
            leaving, worst = tie, wrong
    for tie in range(size):
        if ties[tie, 0] >= 0 and -scratch.kept[ties[tie, 0]] > worst:
            leaving = tie
            worst = -scratch.kept[ties[tie, 0]]
            overdrawn = True
    if not overdrawn:
        return leaving, flow[leaving]
    # The tie becomes the client's choice, and the old choice the tie that leaves.
    _switch(allocation, basis, scratch, ties[leaving, 0], ties[leaving, 1])
    for tie in range(size):
        if ties[tie, 0] == ties[leaving, 0] and tie != leaving:
            for row in range(size):
                inverse[row, leaving] += inverse[row, tie]
    for row in range(size):
        inverse[row, leaving] *= -1
    return leaving, -worst


@inlined
def _test_breakpoint(allocation: Allocation, scratch: Scratch, client: int, option: int) -> None:
    """Record the step at which the option overtakes the client's choice, if it is the first to."""
    gain = scratch.rate[option] - scratch.drift[client]
    behind = allocation.cost[option, client] - scratch.worth[option] - scratch.least[client]
    if behind < scratch.turn[client] * gain and gain > _TOLERANCE:
        scratch.turn[client] = behind / gain
        scratch.rival[client] = option


@inlined
def _find_breakpoint(
    allocation: Allocation, basis: Basis, scratch: Scratch, client: int, every: bool
) -> None:
    choice = unsigned(basis.choice[client])
    end = allocation.menu[client, 1]
    scratch.least[client] = basis.paid[client] - scratch.worth[choice]
    scratch.turn[client] = np.inf
    scratch.drift[client] = scratch.rate[choice] if allocation.amount[client] > 0 else np.inf
    if every or scratch.drift[client] < -_TOLERANCE:
        for at in range(allocation.menu[client, 0], end + 1):
            _test_breakpoint(
                allocation,
                scratch,
                client,
                unsigned(at if at < end else allocation.menu[client, 2]),
            )


@helper
def _ratio_test(
    allocation: Allocation, basis: Basis, scratch: Scratch, slope: float, room: float
) -> tuple[int, float, float]:
    """Run the long-step ratio test, passing breakpoints while the dual objective rises.

    Returns the entering client, the step length and the rise. The client is -1 if the rise reaches
    `room`.
    """
    for client in range(len(allocation.amount)):
        _find_breakpoint(allocation, basis, scratch, client, False)
    for option in range(len(scratch.rate)):
        if scratch.rate[option] > _TOLERANCE:
            for client in range(
                unsigned(allocation.takers[option, 0]), unsigned(allocation.takers[option, 1])
            ):
                _test_breakpoint(allocation, scratch, client, option)
    count, length, rise = 0, 0.0, 0.0
    for client in range(len(allocation.amount)):
        scratch.turning[unsigned(count)] = client
        count += scratch.turn[client] < np.inf
    while True:
        client, turn = -1, np.inf
        for other in scratch.turning[:count]:
            if scratch.turn[unsigned(other)] < turn:
                client = other
                turn = scratch.turn[unsigned(other)]
        rise = rise + slope * max(turn - length, 0.0)
        length = max(turn, length)
        if rise >= room:
            return -1, length, rise
        slope -= allocation.amount[client] * (
            scratch.rate[scratch.rival[client]] - scratch.drift[client]
        )
        if slope <= _TOLERANCE or scratch.tied[client] > 0:
            return client, length, rise
        _switch(allocation, basis, scratch, client, scratch.rival[client])
        _find_breakpoint(allocation, basis, scratch, client, True)


@helper
def _enter(allocation: Allocation, basis: Basis, scratch: Scratch, tie: int, client: int) -> None:
    """Pivot the client's rival option into the basis, in place of `tie`."""
    inverse = basis.inverse
    column = scratch.flow
    size = len(basis.ties)
    new = allocation.rows[scratch.rival[client]]
    old = allocation.rows[basis.choice[client]]
    for other in range(size):
        column[other] = inverse[new[0], other] + inverse[new[1], other]
        column[other] -= inverse[old[0], other] + inverse[old[1], other]
    for row in range(size):
        if abs(scratch.ray[row]) > _TINY:
            factor = inverse[row, tie] / column[tie]
            for other in range(size):
                inverse[row, other] -= factor * column[other]
            inverse[row, tie] = factor
    basis.ties[tie, 0], basis.ties[tie, 1] = client, scratch.rival[client]
    scratch.tied[client] += 1


@inlined
def allocate(
    allocation: Allocation, basis: Basis, scratch: Scratch, enough: float
) -> tuple[float, int]:
    """Return the optimal cost, or infinity once it reaches `enough`, and the iteration count.

    If the count is 0, the basis is unchanged.
    """
    value = _choose_again(allocation, basis, scratch)
    size = len(basis.ties)
    if not value < enough:
        return np.inf, 0
    _adopt(allocation, basis, scratch)
    for steps in range(1, _MAX_STEPS * size):
        tie, flow = _leaving(allocation, basis, scratch)
        if tie < 0:
            return value, steps
        scratch.tied[basis.ties[tie, 0]] -= basis.ties[tie, 0] >= 0
        for row in range(size):
            scratch.ray[row] = np.sign(flow) * basis.inverse[row, tie]
        _per_option(allocation.rows, scratch.ray, scratch.rate)
        client, length, rise = _ratio_test(allocation, basis, scratch, abs(flow), enough - value)
        if client < 0:
            break
        value += rise
        for row in range(size):
            basis.price[row] += length * scratch.ray[row]
        _per_option(allocation.rows, basis.price, scratch.worth)
        _enter(allocation, basis, scratch, tie, client)
    return np.inf, steps
