"""Polishing frees a few of the incumbent's plants and their flows, and solves that sub-MILP."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.node import Node
from w2blp.search.general.proximity import Proximity
from w2blp.search.general.sub_milp import Answer

_AT_ONCE = 2  # sub-MILPs that are solved in parallel


@dataclass
class _Move:
    """A move selects a neighbourhood, which grows while it is solved quickly and else shrinks."""

    near: bool  # whether the plants come from one district, or from anywhere
    closed_sites: float  # the number of closed sites to free for each open one
    plants: float = 3.0
    gain: float = 0.0
    work: float = 0.0


class Polisher:
    def __init__(self, bounder: Bounder, root: Node, proximity: Proximity) -> None:
        self._bounder, self._root, self._proximity = bounder, root, proximity
        self._sub_milp = bounder.sub_milp
        self._search = bounder.search
        plain = bounder.model.plain
        # Periods × sites that may have a plant.
        sites = np.hstack(list(plain.open.values()))
        self._sites: Ints = sites[:, plain.linear.upper[sites[-1]] > 0]
        place = np.zeros(len(plain.linear.cost), dtype=int)
        own = np.flatnonzero(~bounder.derived)
        place[bounder.integers[own]] = own
        self._place = place[self._sites[-1]]
        self._is_plant = np.isin(np.arange(len(place)), sites)
        self._is_gate = self._sub_milp.gates.sum(axis=0) > 0
        self._moves = [_Move(near, closed) for closed in (2.0, 0.0) for near in (True, False)]
        self._work = self._search.parameters.polishing.work

    def improve(self, guide: Node) -> None:
        """Solve neighbourhoods chosen with the bounded node `guide`, and offer better plans."""
        search = self._search
        values = self._sub_milp.best_values()
        if values is None or not values[self._sites[-1]].any():
            return
        rates = np.array([(move.gain + 1e-3) / (move.work + self._work) for move in self._moves])
        chances = 0.7 * rates / rates.sum() + 0.3 / len(rates)
        moves = [
            self._moves[each] for each in search.random.choice(len(rates), _AT_ONCE, p=chances)
        ]
        seeds = search.random.integers(2**31, size=_AT_ONCE)
        before = search.incumbent.cost
        # A MILP's time grows with its size squared, and none should outlast the search so far.
        most = max(search.meter.work**0.5, self._search.parameters.polishing.small)
        explore = partial(self._explore, values, guide, self._bounder.reduced_costs(guide), most)
        answers = list(search.milp_map(explore, moves, seeds))
        gap = before - search.incumbent.bound
        cost = self._sub_milp.linear.cost
        for move, (found, finished, work) in zip(moves, answers, strict=True):
            gain = 0.0 if found is None else (before - cost @ found) / gap
            move.gain, move.work = 0.9 * move.gain + min(gain, 0.1), 0.9 * move.work + work
            move.plants *= 1.3 if finished and work < self._work else 0.8
            move.plants = float(np.clip(move.plants, 2, values[self._sites[-1]].sum() + 1))
            self._work *= 1.02 if found is None else 0.95
        found = sorted((each.values for each in answers if each.values is not None), key=cost.dot)
        if len(found) > 1:
            # Changes in different districts can often be combined, so try their sum first.
            found.insert(
                0,
                np.clip(
                    sum(found) - values, self._sub_milp.linear.lower, self._sub_milp.linear.upper
                ),
            )
        for each in found:
            if cost @ each < search.incumbent.cost:
                self._sub_milp.offer(each)

    def _explore(
        self,
        values: Floats,
        guide: Node,
        reduced_costs: Floats,
        most: float,
        move: _Move,
        seed: int,
    ) -> Answer:
        constants = self._search.parameters.polishing
        random = np.random.default_rng(seed)
        incumbent = self._search.incumbent
        loose = np.zeros(len(values), dtype=bool)
        loose[self._sites[:, self._loose_sites(values, guide, move, random)]] = True
        free = self._free_columns(values, loose, reduced_costs, random)
        least = max(
            0.002 * min(incumbent.cost - incumbent.bound, incumbent.gross), 1e-7 * incumbent.gross
        )
        return self._sub_milp.solve(
            values, free, incumbent.cost - least, constants.nodes, least, most
        )

    def _loose_sites(
        self, values: Floats, guide: Node, move: _Move, random: np.random.Generator
    ) -> Ints:
        """Choose open sites to free, and closed sites that could replace them."""
        stands = values[self._sites[-1]] > 0.5
        place = self._place
        shares = guide.shares[place]
        pseudocost_priors = self._root.pseudocost_priors[place]
        # Where the plan and the relaxation disagree, there is most to gain.
        priority = (np.abs(stands - shares) + 0.2 * stands) * (
            pseudocost_priors + 1e-9 * (pseudocost_priors.max() or 1.0)
        )
        count = int(move.plants + random.random())
        noise = random.exponential(size=len(place))
        # A site is uncertain if changing it has a low reduced cost, or the relaxation disagrees.
        uncertainty = np.where(
            stands, -guide.net_reduced_cost[place], guide.net_reduced_cost[place]
        ) / (pseudocost_priors + 1e-9)
        uncertainty = 1 / (
            1 + np.maximum(uncertainty, 0) / (np.median(np.abs(uncertainty)) * 0.1 + 1e-9)
        )
        uncertainty += np.abs(stands - shares)
        if move.near:
            near = self._proximity.to(place[(priority / noise).argmax()])[place]
            near *= random.uniform(0.7, 1, len(place))
            order = np.argsort(-near)
            kept = order[stands[order]][:count]
            score = np.where(near >= 0.5 * near[kept].min(), uncertainty / noise**0.3, 0.0)
        else:
            score = (uncertainty if move.closed_sites else 1.0) / noise**0.3
            order = np.argsort(-score)
            kept = order[stands[order]][:count]
        order = np.argsort(-score)
        candidates = order[~stands[order] & (score[order] > 0)]
        closed_sites = candidates[: round(move.closed_sites * count)]
        return np.append(kept, closed_sites)

    def _free_columns(
        self, values: Floats, loose: Bools, reduced_costs: Floats, random: np.random.Generator
    ) -> Bools:
        """Return the columns to free for the `loose` sites, with their most promising flows."""
        sub_milp, used = self._sub_milp, values > 0
        shut = sub_milp.gates @ (self._is_plant & ~loose & ~used)
        possible = sub_milp.is_flow & ~shut & (sub_milp.linear.upper > 0)
        behind = possible & (sub_milp.gates @ loose)
        free = loose | behind & used
        flows_per_client = int(random.integers(3, 7))
        free[sub_milp.cheapest(np.flatnonzero(behind), reduced_costs, flows_per_client)] = True
        # Other flows may shift to make room, where that takes no switch.
        moving = possible & used & ~(sub_milp.gates @ sub_milp.is_deferred)
        if moving.sum() <= self._search.parameters.polishing.max_kept_moving:
            free |= moving
        free |= (sub_milp.gates.T @ (free & behind)) & ~self._is_plant
        return sub_milp.with_switches(free) | ~(sub_milp.is_flow | self._is_gate)
