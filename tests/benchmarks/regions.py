"""Benchmarks on real and hard regions. See outside_data.py for the data that some need."""

import tempfile
import time
from functools import partial
from typing import NamedTuple

import outside_data as outside
from benchmarks.scale import SMALLEST, sized

import w2blp
from w2blp import instances
from w2blp.benchmark.runner.measuring import measure

HARD = ("haulage", "small-plants", "well-filled", "three-fifths")
HARD += ("short-hauls", "dear-pipes", "flat-return")
TIED = ("flat-return", "flat-costs", "tied-costs", "identical-sites", "one-route", "well-filled")
YAHARA = "yahara-q70-k10"
ANY_GAP = 1e15
PEER_SECONDS = 20


class Task(NamedTuple):
    options: dict
    time_limit: float
    whole_process: bool = True
    command: None = None


def row(name, solution, seconds, megabytes=None, **asked):
    facts = {key: getattr(solution, key) for key in ("status", "objective", "bound", "gap")}
    return {"instance": name, **asked, "seconds": round(seconds, 2), "megabytes": megabytes} | facts


def haulage_bill(solution):
    costs = solution.cost_by_product
    return round(costs.waste + costs.dow + costs.fertilizer)


def command(instance, time_limit=60, gap=1e-4, absolute_gap=0, **facts):
    """Each of `facts` makes a column from the solution."""
    asked = {"gap": gap, "absolute_gap": absolute_gap, "time_limit": time_limit}
    run = measure((Task(asked, time_limit), instance))
    asked = {f"asked_{name}": value for name, value in asked.items()}
    found = row(instance.name, run.solution, run.seconds, round(run.peak_megabytes), **asked)
    return found | {column: fact(run.solution) for column, fact in facts.items()}


def first_plan(instance, time_limit=60):
    return command(instance, time_limit, absolute_gap=ANY_GAP)


def real():
    for gap in sized((0.02, 0.01), (0.1,)):
        yield command(outside.stored("bavaria"), 600, gap)
    if SMALLEST:
        return
    yield command(outside.bavaria_by_municipality(), 300, 0.04)
    yield command(outside.stored("gujarat"), 300, 0.02)
    yield command(outside.stored("bavaria-over-time"), 600, 0.05)
    yield first_plan(outside.gujarat_2017())
    yield command(outside.gujarat_2017(), 600, 0.03)


def seasons():
    for name, gap, limit in sized((("seasons", 0.01, 60), ("months", 0.02, 180)), ()):
        yield command(outside.stored(f"bavaria-{name}"), limit, gap)
    yield command(w2blp.generate("seasons", sources=sized(500, 20), seed=7), 60, 0.01)


def close():
    """Real regions, asked for a gap as small as the differences between their good plans."""
    yield command(outside.stored("bavaria"), 60, sized(0.001, 0.1))
    if not SMALLEST:
        yield command(outside.stored("california"), 60, 0.002)
        yield command(outside.gujarat_harvests(), 300, 0.01)


def orlib():
    optima = outside.orlib_optima()
    for name in sized(optima, ["pmed1"]):
        optimum = optima[name]
        runs = [(outside.warehouses(name), 60)] if name[:4] in ("capa", "capb", "capc") else []
        if name.startswith("pmed"):
            runs = [(outside.medians(name, as_digesters), 30) for as_digesters in (False, True)]
        for instance, limit in runs:
            found = command(instance, limit)
            assert found["bound"] <= optimum * (1 + 1e-7) <= found["objective"] * (1 + 2e-7), found
            yield found


def networks():
    yield command(outside.stored("tulare-clusters"), 60, sized(0.03, 0.5))
    if SMALLEST:
        return
    for county in ("Merced", "Kings", "Stanislaus"):
        yield command(outside.county_clusters(county), 60, 0.03)
    for price, carrying_cost in ((1000, 0), (2000, 0), (1400, 1)):
        yield command(outside.county_clusters("Tulare", price, carrying_cost), 60, 0.03)
    yield command(outside.stored("california-clusters"), 300, 0.05)
    yield command(outside.stored("bavaria-engines"), 60, 0.01)


def steiner():
    optima = outside.location_values()
    for name in sized(
        [name for name in optima if name.startswith(("steiner/b", "steiner/c"))], ["steiner/b01"]
    ):
        found, optimum = command(outside.steiner(name)), optima[name]
        assert found["bound"] <= optimum * (1 + 1e-7) <= found["objective"] * (1 + 2e-7), found
        yield found


def steiner_plans():
    """Sets D and E. Each run stops at a plan within 0.2% of the published optimum."""
    optima = outside.location_values()
    large = [name for name in optima if name.startswith(("steiner/d", "steiner/e"))]
    for name in sized(large, ["steiner/b01"]):
        instance, optimum = outside.steiner(name), optima[name]

        def is_close(progress, enough=1.002 * optimum):
            return progress.objective is not None and progress.objective <= enough

        began = time.perf_counter()
        solution = w2blp.solve(instance, time_limit=60, progress=is_close)
        found = row(name, solution, time.perf_counter() - began, published=optimum)
        assert (solution.bound or 0) <= optimum * (1 + 1e-7) <= solution.objective * (1 + 2e-7), (
            found
        )
        yield found


def hard_regions():
    """Stored `part`, `capacities` and `sizes` are three-fifths, small-plants and well-filled."""
    yield from map(w2blp.load, sorted(outside.FOLDER.with_name("hard").glob("*.json")))
    yield from (w2blp.generate(family, sources=300, seed=23) for family in HARD)


def _to_half_a_percent(instance):
    """Of the haulage bill. That of an early plan is a little high, so less is asked."""
    asked = round(0.0048 * haulage_bill(w2blp.solve(instance, time_limit=7)))
    return command(instance, gap=0, absolute_gap=asked, bill=haulage_bill)


def hard():
    return map(_to_half_a_percent, sized(hard_regions(), [w2blp.generate("haulage", sources=20)]))


def well_filled():
    for seed in sized((71, 72), (71,)):
        yield _to_half_a_percent(w2blp.generate("well-filled", sources=sized(300, 20), seed=seed))


def first_plans():
    for family in sized((*TIED, "depots", "farming"), TIED[:1]):
        yield first_plan(w2blp.generate(family, sources=sized(1000, 20), seed=7))


def rules():
    """One call of Model.solve. Each rule cuts off the optimum of the bare instance."""
    region = instances.load(sized(YAHARA, "paper-N25M5D10-q70-s1"))
    bare = w2blp.solve(region, gap=1e-6)
    for name in ("no rule", "one digester fewer", "busiest digester", "tonne-kilometres"):
        model = w2blp.Model(region)
        intakes = [model.flow["dow"].sum(destination=site) for site in model.open["digester"]]
        if name == "one digester fewer":
            model.add(model.open["digester"].sum() <= len(bare.open.digester) - 1)
        elif name == "busiest digester":
            most = 0.8 * max(model.value(intake, bare) for intake in intakes)
            for intake in intakes:
                model.add(intake <= most)
        elif name == "tonne-kilometres":
            hauled = model.tonne_kilometres("waste")
            model.add(hauled <= 0.8 * model.value(hauled, bare))
        for gap in sized((1e-3, 2e-4), (0.1,)):
            began = time.perf_counter()
            yield row(name, model.solve(gap=gap), time.perf_counter() - began, asked_gap=gap)


def scenarios():
    for count in sized((4, 10, 20, 40), (2,)):
        region = w2blp.generate("harvests", sources=sized(300, 20), seed=7, scenarios=count)
        yield command(region, 600, 0.05)


def growth():
    for family in ("farming", "paper"):
        for sources in sized((200, 2000), (20,)):
            yield command(w2blp.generate(family, sources=sources, seed=7), 240, 0.05)


def _highs(path, gap, seconds):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    for option, value in {"mip_rel_gap": gap, "time_limit": float(seconds), "threads": 2}.items():
        solver.setOptionValue(option, value)
    solver.readModel(path)
    solver.run()
    return solver.getInfo().objective_function_value, solver.getInfo().mip_dual_bound


def scip(path, gap, seconds):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/gap": gap, "limits/time": seconds})
    solver.readProblem(path)
    solver.optimize()
    return solver.getPrimalbound(), solver.getDualbound()


def _peers_regions():
    regions = [(instances.load(name), 1e-4) for name in ("N50M10D10_4-q70", YAHARA)]
    regions += [(w2blp.example("farms"), 1e-4), (outside.warehouses("cap134"), 1e-4)]
    regions += [(outside.warehouses("capa_8000"), 1e-4), (outside.medians("pmed15", False), 1e-4)]
    return [*regions, (next(hard_regions()), 1e-3), (outside.stored("bavaria"), 0.02)]


def exports(model):
    """The two exports of a model, by their names."""
    return {name: partial(model.export, **{name: True}) for name in ("tight", "strong")}


def _standing(run, gap):
    """Orders a peer's runs: by time if they reach the gap, and after those by the gap left."""
    left = (run["objective"] - run["bound"]) / max(abs(run["objective"]), 1e-9)
    has_plan = run["objective"] < 1e20  # SCIP's infinity
    if has_plan and left <= gap:
        return 0, run["seconds"]
    return (1, left) if has_plan else (2, -run["bound"])


def beside_peers(exports, ours, gap, seconds):
    """Each peer solves every export, and its best run counts. Reading the file is in its time."""
    columns = "instance", "seconds", "objective", "bound"
    yield {"by": "auto", "asked_gap": gap, "model": None} | {name: ours[name] for name in columns}
    with tempfile.TemporaryDirectory() as folder:
        for model, export in exports.items():
            export(f"{folder}/{model}.mps")
        for name, solve in (("HiGHS", _highs), ("SCIP", scip)):
            runs = []
            for model in exports:
                began = time.perf_counter()
                found = solve(f"{folder}/{model}.mps", gap, seconds)
                facts = ours["instance"], round(time.perf_counter() - began, 2), *found
                asked = {"by": name, "asked_gap": gap, "model": model}
                runs.append(asked | dict(zip(columns, facts, strict=True)))
            yield min(runs, key=partial(_standing, gap=gap))


def peers():
    for instance, gap in [(w2blp.example("farms"), 0.01)] if SMALLEST else _peers_regions():
        ours = command(instance, PEER_SECONDS, gap)
        yield from beside_peers(exports(w2blp.Model(instance)), ours, gap, PEER_SECONDS)


PARTS = {
    part.__name__: part
    for part in (
        real,
        seasons,
        close,
        orlib,
        networks,
        steiner,
        steiner_plans,
        hard,
        well_filled,
        first_plans,
        rules,
        scenarios,
        growth,
        peers,
    )
}
