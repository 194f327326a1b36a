"""A dual simplex method for many clients and few rows, which goes on after any change of data.

Each client spreads its amount over options. An option adds to at most two rows, and each row must
get just its demand. At given prices a client takes its best option, so the basis holds only the
*ties*: one second option for each row. It serves a heuristic, and no bound rests on it.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, inlined, unsigned

# Amounts and costs are scaled to about 1.
_TINY, _NOISE = 1e-11, 1e-8
_MOST_STEPS = 20  # per row


class Allocation(NamedTuple):
    cost: Floats  # options × clients
    amount: Floats
    menu: Ints  # per client: the first and the end of a run of options, and one more option
    takers: Ints  # per option: the first and the end of its clients
    rows: Ints  # options × 2. The last row has no price, and stands for none
    demand: Floats
    changed: Bools  # per option: whether any cost or its price has, since the basis was found


class Basis(NamedTuple):
    choice: Ints  # per client
    ties: Ints  # per row: a client and its second option, or -1 for a tie that no longer holds
    paid: Floats  # per client: the cost of its choice
    price: Floats
    inverse: Floats


class Scratch(NamedTuple):
    worth: Floats  # per option: what its rows pay
    rate: Floats  # and how that moves along the ray
    short: Floats  # per row: its demand less what the clients' choices bring
    ray: Floats
    flow: Floats  # per tie
    least: Floats  # per client: its choice's cost less its worth
    drift: Floats  # that choice's rate
    turn: Floats  # how far along the ray it would choose again
    kept: Floats  # what its ties leave to its choice
    rival: Ints  # what it would then choose
    tied: Ints  # its number of ties
    turning: Ints  # the clients that ever would


@inlined
def _per_option(rows: Ints, per_row: Floats, out: Floats) -> None:
    for option in range(len(out)):
        out[option] = per_row[unsigned(rows[option, 0])] + per_row[unsigned(rows[option, 1])]


@inlined
def _switch(it: Allocation, basis: Basis, pad: Scratch, client: int, option: int) -> None:
    for side in range(2):
        pad.short[it.rows[basis.choice[client], side]] += it.amount[client]
        pad.short[it.rows[option, side]] -= it.amount[client]
    basis.choice[client], basis.paid[client] = option, it.cost[option, client]


@helper
def _choose_again(it: Allocation, basis: Basis, pad: Scratch) -> float:
    """Suit the choices to the changed data, and return the cost that the prices prove."""
    cost, worth, least, rival = it.cost, pad.worth, pad.least, pad.rival
    _per_option(it.rows, basis.price, worth)
    for client in range(len(least)):
        rival[client] = choice = unsigned(basis.choice[client])
        least[client] = basis.paid[client] - worth[choice]
        if it.changed[choice] or it.changed[unsigned(it.menu[client, 2])]:
            least[client], end = cost[choice, client] - worth[choice], it.menu[client, 1]
            for at in range(it.menu[client, 0], end + 1):
                option = unsigned(at if at < end else it.menu[client, 2])
                if cost[option, client] - worth[option] < least[client] - _TINY:
                    least[client], rival[client] = cost[option, client] - worth[option], option
    for option in range(len(worth)):
        if it.changed[option]:
            for client in range(unsigned(it.takers[option, 0]), unsigned(it.takers[option, 1])):
                if cost[option, client] - worth[option] < least[client] - _TINY:
                    least[client], rival[client] = cost[option, client] - worth[option], option
    value = 0.0
    for row in range(len(basis.price)):
        value += it.demand[row] * basis.price[row]
    for client in range(len(least)):
        value += it.amount[client] * least[client] if it.amount[client] > 0 else 0.0
    return value


@helper
def _adopt(it: Allocation, basis: Basis, pad: Scratch) -> None:
    """Take up the new choices, and give up the ties that they break."""
    for tie in range(len(basis.ties)):
        client, option = basis.ties[tie, 0], basis.ties[tie, 1]
        if client >= 0:
            behind = it.cost[option, client] - pad.worth[option] - pad.least[client]
            stays = pad.rival[client] == basis.choice[client] and it.amount[client] > 0
            basis.ties[tie, 0] = client if stays and behind <= _TINY else -1
    for row in range(len(basis.price)):
        pad.short[row] = it.demand[row]
    for client in range(len(it.amount)):
        basis.choice[client] = choice = unsigned(pad.rival[client])
        basis.paid[client], pad.tied[client] = pad.least[client] + pad.worth[choice], 0
        pad.short[unsigned(it.rows[choice, 0])] -= it.amount[client]
        if it.rows[choice, 1] < len(basis.ties):
            pad.short[it.rows[choice, 1]] -= it.amount[client]
    for client in basis.ties[:, 0]:
        pad.tied[client] += client >= 0


@helper
def _leaving(it: Allocation, basis: Basis, pad: Scratch) -> tuple[int, float]:
    """The tie whose flow is furthest from what it may be, and that flow. -1 if none is."""
    inverse, ties, flow, size = basis.inverse, basis.ties, pad.flow, len(basis.ties)
    for tie in range(size):
        flow[tie], pad.kept[ties[tie, 0]] = 0.0, it.amount[ties[tie, 0]]
    for row in range(size):
        short = pad.short[row]
        if abs(short) > _TINY:
            for tie in range(size):
                flow[tie] += inverse[row, tie] * short
    leaving, worst, overdrawn = -1, _NOISE, False
    for tie in range(size):
        wrong = abs(flow[tie])
        if ties[tie, 0] >= 0:
            pad.kept[ties[tie, 0]] -= flow[tie]
            wrong = -flow[tie]
        if wrong > worst:
            leaving, worst = tie, wrong
    for tie in range(size):
        if ties[tie, 0] >= 0 and -pad.kept[ties[tie, 0]] > worst:
            leaving, worst, overdrawn = tie, -pad.kept[ties[tie, 0]], True
    if not overdrawn:
        return leaving, flow[leaving]
    # The tie becomes the client's choice, and the old choice the tie that leaves.
    _switch(it, basis, pad, ties[leaving, 0], ties[leaving, 1])
    for tie in range(size):
        if ties[tie, 0] == ties[leaving, 0] and tie != leaving:
            for row in range(size):
                inverse[row, leaving] += inverse[row, tie]
    for row in range(size):
        inverse[row, leaving] *= -1
    return leaving, -worst


@inlined
def _race(it: Allocation, pad: Scratch, client: int, option: int) -> None:
    """Note where along the ray the option overtakes the client's choice, if it is the first to."""
    gain = pad.rate[option] - pad.drift[client]
    behind = it.cost[option, client] - pad.worth[option] - pad.least[client]
    if behind < pad.turn[client] * gain and gain > _NOISE:
        pad.turn[client], pad.rival[client] = behind / gain, option


@inlined
def _line_up(it: Allocation, basis: Basis, pad: Scratch, client: int, every: bool) -> None:
    choice, end = unsigned(basis.choice[client]), it.menu[client, 1]
    pad.least[client], pad.turn[client] = basis.paid[client] - pad.worth[choice], np.inf
    pad.drift[client] = pad.rate[choice] if it.amount[client] > 0 else np.inf
    if every or pad.drift[client] < -_NOISE:
        for at in range(it.menu[client, 0], end + 1):
            _race(it, pad, client, unsigned(at if at < end else it.menu[client, 2]))


@helper
def _follow_ray(
    it: Allocation, basis: Basis, pad: Scratch, slope: float, room: float
) -> tuple[int, float, float]:
    """Go on while the cost rises: the client at which it stops, how far that is, and the rise."""
    for client in range(len(it.amount)):
        _line_up(it, basis, pad, client, False)
    for option in range(len(pad.rate)):
        if pad.rate[option] > _NOISE:
            for client in range(unsigned(it.takers[option, 0]), unsigned(it.takers[option, 1])):
                _race(it, pad, client, option)
    count, length, rise = 0, 0.0, 0.0
    for client in range(len(it.amount)):
        pad.turning[unsigned(count)] = client
        count += pad.turn[client] < np.inf
    while True:
        client, turn = -1, np.inf
        for other in pad.turning[:count]:
            if pad.turn[unsigned(other)] < turn:
                client, turn = other, pad.turn[unsigned(other)]
        rise, length = rise + slope * max(turn - length, 0.0), max(turn, length)
        if rise >= room:
            return -1, length, rise
        slope -= it.amount[client] * (pad.rate[pad.rival[client]] - pad.drift[client])
        if slope <= _NOISE or pad.tied[client] > 0:
            return client, length, rise
        _switch(it, basis, pad, client, pad.rival[client])
        _line_up(it, basis, pad, client, True)


@helper
def _enter(it: Allocation, basis: Basis, pad: Scratch, tie: int, client: int) -> None:
    inverse, column, size = basis.inverse, pad.flow, len(basis.ties)
    new, old = it.rows[pad.rival[client]], it.rows[basis.choice[client]]
    for other in range(size):
        column[other] = inverse[new[0], other] + inverse[new[1], other]
        column[other] -= inverse[old[0], other] + inverse[old[1], other]
    for row in range(size):
        if abs(pad.ray[row]) > _TINY:
            factor = inverse[row, tie] / column[tie]
            for other in range(size):
                inverse[row, other] -= factor * column[other]
            inverse[row, tie] = factor
    basis.ties[tie, 0], basis.ties[tie, 1] = client, pad.rival[client]
    pad.tied[client] += 1


@inlined
def allocate(it: Allocation, basis: Basis, pad: Scratch, enough: float) -> tuple[float, int]:
    """The least cost, or infinity as soon as that is known to reach `enough`; and the steps.

    If there are none, the basis is as it was.
    """
    value, size = _choose_again(it, basis, pad), len(basis.ties)
    if not value < enough:
        return np.inf, 0
    _adopt(it, basis, pad)
    for steps in range(1, _MOST_STEPS * size):
        tie, flow = _leaving(it, basis, pad)
        if tie < 0:
            return value, steps
        pad.tied[basis.ties[tie, 0]] -= basis.ties[tie, 0] >= 0
        for row in range(size):
            pad.ray[row] = np.sign(flow) * basis.inverse[row, tie]
        _per_option(it.rows, pad.ray, pad.rate)
        client, length, rise = _follow_ray(it, basis, pad, abs(flow), enough - value)
        if client < 0:
            break
        value += rise
        for row in range(size):
            basis.price[row] += length * pad.ray[row]
        _per_option(it.rows, basis.price, pad.worth)
        _enter(it, basis, pad, tie, client)
    return np.inf, steps
