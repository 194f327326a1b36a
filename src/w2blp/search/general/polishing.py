"""Keeps the best plan but for a few plants and their flows, and lets the MILP solver redo those."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.nearness import Nearness
from w2blp.search.general.node import Node
from w2blp.search.general.parts import Answer

_AT_ONCE = 2
_NODES, _SMALL = 100, 1500  # of a part's MILP: its tree, and the columns that are always allowed
_WORK = 300_000.0  # that one part should take at first
_MOST_KEPT_MOVING = 3000  # flows


@dataclass
class _Move:
    """A way to choose a part. It grows while its parts are soon solved, and shrinks otherwise."""

    near: bool  # the plants are one district's, and not drawn by lot
    newcomers: float  # closed sites for each open one
    plants: float = 3.0
    gain: float = 0.0
    work: float = 0.0


class Polisher:
    def __init__(self, bounder: Bounder, root: Node, nearness: Nearness) -> None:
        self._bounder, self._root, self._nearness = bounder, root, nearness
        self._parts, self._search, plain = bounder.parts, bounder.search, bounder.model.plain
        # Periods × sites that may have a plant.
        sites = np.hstack(list(plain.open.values()))
        self._sites: Ints = sites[:, plain.linear.upper[sites[-1]] > 0]
        place = np.zeros(len(plain.linear.cost), dtype=int)
        own = np.flatnonzero(~bounder.derived)
        place[bounder.integers[own]] = own
        self._place = place[self._sites[-1]]
        self._is_plant = np.isin(np.arange(len(place)), sites)
        self._is_gate = self._parts.gates.sum(axis=0) > 0
        self._moves = [_Move(True, 2.0), _Move(False, 2.0)]
        if bounder.model.deferred.size:
            self._moves += [_Move(True, 0.0), _Move(False, 0.0)]
        self._work = _WORK

    def improve(self, guide: Node) -> None:
        """`guide` is a bounded node, whose relaxation shows where to look."""
        search, values = self._search, self._parts.best_values()
        if values is None or not values[self._sites[-1]].any():
            return
        rates = np.array([(move.gain + 1e-3) / (move.work + self._work) for move in self._moves])
        chances = 0.7 * rates / rates.sum() + 0.3 / len(rates)
        moves = [
            self._moves[each] for each in search.random.choice(len(rates), _AT_ONCE, p=chances)
        ]
        seeds, before = search.random.integers(2**31, size=_AT_ONCE), search.incumbent.cost
        # A MILP's time grows with its size squared, and none should outlast the search so far.
        most = max(search.meter.work**0.5, _SMALL)
        explore = partial(self._explore, values, guide, self._bounder.dearness(guide), most)
        answers = list(search.milp_map(explore, moves, seeds))
        gap, cost = before - search.incumbent.bound, self._parts.linear.cost
        for move, (found, finished, work) in zip(moves, answers, strict=True):
            gain = 0.0 if found is None else (before - cost @ found) / gap
            move.gain, move.work = 0.9 * move.gain + min(gain, 0.1), 0.9 * move.work + work
            move.plants *= 1.3 if finished and work < self._work else 0.8
            move.plants = float(np.clip(move.plants, 2, values[self._sites[-1]].sum() + 1))
            self._work *= 1.02 if found is None else 0.95
        found = sorted((each.values for each in answers if each.values is not None), key=cost.dot)
        if len(found) > 1:
            # Changes to different districts go together.
            found.insert(
                0, np.clip(sum(found) - values, self._parts.linear.lower, self._parts.linear.upper)
            )
        for each in found:
            if cost @ each < search.incumbent.cost:
                self._parts.offer(each)

    def _explore(
        self, values: Floats, guide: Node, dearness: Floats, most: float, move: _Move, seed: int
    ) -> Answer:
        random, incumbent = np.random.default_rng(seed), self._search.incumbent
        loose = np.zeros(len(values), dtype=bool)
        loose[self._sites[:, self._loose_sites(values, guide, move, random)]] = True
        free = self._free_columns(values, loose, dearness, random)
        least = max(
            0.002 * min(incumbent.cost - incumbent.bound, incumbent.gross), 1e-7 * incumbent.gross
        )
        return self._parts.solve(values, free, incumbent.cost - least, _NODES, least, most)

    def _loose_sites(
        self, values: Floats, guide: Node, move: _Move, random: np.random.Generator
    ) -> Ints:
        stands, place = values[self._sites[-1]] > 0.5, self._place
        shares, stakes = guide.shares[place], self._root.stakes[place]
        # Where the plan and the relaxation disagree, there is most to gain.
        urge = (np.abs(stands - shares) + 0.2 * stands) * (stakes + 1e-9 * (stakes.max() or 1.0))
        count, luck = int(move.plants + random.random()), random.exponential(size=len(place))
        # How near each site is to changing its mind, from 1 down.
        doubt = np.where(stands, -guide.net[place], guide.net[place]) / (stakes + 1e-9)
        doubt = 1 / (1 + np.maximum(doubt, 0) / (np.median(np.abs(doubt)) * 0.1 + 1e-9))
        doubt += np.abs(stands - shares)
        if move.near:
            near = self._nearness.to(place[(urge / luck).argmax()])[place]
            near *= random.uniform(0.7, 1, len(place))
            order = np.argsort(-near)
            kept = order[stands[order]][:count]
            score = np.where(near >= 0.5 * near[kept].min(), doubt / luck**0.3, 0.0)
        else:
            score = (doubt if move.newcomers else 1.0) / luck**0.3
            order = np.argsort(-score)
            kept = order[stands[order]][:count]
        order = np.argsort(-score)
        newcomers = order[~stands[order] & (score[order] > 0)][: round(move.newcomers * count)]
        return np.append(kept, newcomers)

    def _free_columns(
        self, values: Floats, loose: Bools, dearness: Floats, random: np.random.Generator
    ) -> Bools:
        parts, used = self._parts, values > 0
        shut = parts.gates @ (self._is_plant & ~loose & ~used)
        possible = parts.is_flow & ~shut & (parts.linear.upper > 0)
        behind = possible & (parts.gates @ loose)
        free = loose | behind & used
        free[parts.cheapest(np.flatnonzero(behind), dearness, int(random.integers(3, 7)))] = True
        # Other flows may shift to make room, where that takes no switch.
        moving = possible & used & ~(parts.gates @ parts.is_deferred)
        if moving.sum() <= _MOST_KEPT_MOVING:
            free |= moving
        free |= (parts.gates.T @ (free & behind)) & ~self._is_plant
        return parts.with_switches(free) | ~(parts.is_flow | self._is_gate)
