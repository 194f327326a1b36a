"""Thirty instances of all our kinds, each with the gap to which it is timed. A third are held out.

This file also runs under release 1.2, so it uses only what that release's manual shows.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import outside_data as outside

import w2blp
from w2blp import instances


class Case(NamedTuple):
    build: Callable  # returns an instance or a model
    gap: float = 0.0
    absolute_gap: float = 0.0

    def model(self):
        built = self.build()
        return built if isinstance(built, w2blp.Model) else w2blp.Model(built)

    @property
    def asked(self):
        return {"gap": self.gap, "absolute_gap": self.absolute_gap}


def _generated(family, sources, seed):
    return partial(w2blp.generate, family, sources=sources, seed=seed)


def _hard(name):
    return partial(w2blp.load, outside.FOLDER.with_name("hard") / f"{name}.json")


def _with_one_taker(family, sources, seed):
    model = w2blp.Model(w2blp.generate(family, sources=sources, seed=seed))
    model.add(model.in_use["direct"].sum_by("origin") <= 1)
    return model


# Where haulage decides, the objective is near 0, so the gap is a share of the haulage bill.
TUNED = {
    "N100M20D50_3": Case(partial(instances.load, "N100M20D50_3-q70"), 1e-4),
    "N500M50D20_4": Case(partial(instances.load, "N500M50D20_4-q70"), 2e-4),
    "hard/haulage": Case(_hard("haulage"), absolute_gap=463),
    "hard/dear-pipes": Case(_hard("dear-pipes"), absolute_gap=550),
    "hard/part": Case(_hard("part"), absolute_gap=200),
    "hard/sizes": Case(_hard("sizes"), absolute_gap=3000),
    "farming 200": Case(_generated("farming", 200, 2), 0.01),
    "depots 200": Case(_generated("depots", 200, 1), 0.01),
    "harvests 200": Case(_generated("harvests", 200, 1), 0.02),
    "staged 100": Case(_generated("staged", 100, 1), 0.01),
    "networks 100": Case(_generated("networks", 100, 1), 0.03),
    "bavaria": Case(partial(outside.stored, "bavaria"), 0.01),
    "bavaria-district": Case(partial(outside.stored, "bavaria-district"), 0.01),
    "california": Case(partial(outside.stored, "california"), 0.005),
    "capa_8000": Case(partial(outside.warehouses, "capa_8000"), 1e-4),
    "pmed22 as digesters": Case(partial(outside.medians, "pmed22", True), 1e-4),
    "two-stage/PSC1-C2-50": Case(partial(outside.two_stage, "two-stage/PSC1-C2-50"), 1e-3),
    "holmberg/p30": Case(partial(outside.single_source, "holmberg/p30"), 1e-3),
    "yang/p13": Case(partial(outside.single_source, "yang/p13"), 0.01),
    "cooperative/8": Case(partial(outside.cooperative, "cooperative/8"), 1e-3),
}
HELD_OUT = {
    "N200M50D20_2": Case(partial(instances.load, "N200M50D20_2-q70"), 1e-4),
    "small-plants 200": Case(_generated("small-plants", 200, 31), absolute_gap=400),
    "short-hauls 200": Case(_generated("short-hauls", 200, 31), absolute_gap=400),
    "carbon 200": Case(_generated("carbon", 200, 31), 0.01),
    "farming 100, one taker": Case(partial(_with_one_taker, "farming", 100, 31), 0.02),
    "gujarat": Case(partial(outside.stored, "gujarat"), 0.03),
    "Fresno's clusters": Case(partial(outside.county_clusters, "Fresno"), 0.03),
    "capc_5750": Case(partial(outside.warehouses, "capc_5750"), 1e-4),
    "two-stage/PSC5-C4-100": Case(partial(outside.two_stage, "two-stage/PSC5-C4-100"), 1e-3),
    "yang/p7": Case(partial(outside.single_source, "yang/p7"), 0.01),
}
CASES = TUNED | HELD_OUT


def main(name, seed, time_limit):
    """Print the seconds of one solve in a fresh process, and its objective and bound."""
    built = CASES[name].build()
    solve = built.solve if isinstance(built, w2blp.Model) else partial(w2blp.solve, built)
    began = time.perf_counter()
    plan = solve(**CASES[name].asked, seed=int(seed), time_limit=float(time_limit))
    print(time.perf_counter() - began, plan.objective, plan.bound, plan.status)


if __name__ == "__main__":
    main(*sys.argv[1:])
