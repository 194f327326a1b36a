"""Regions on which a search can go long without a good plan. Each run stops at its target."""

import time

import outside_data as outside
from benchmarks.regions import command, row
from benchmarks.scale import SMALLEST, sized

import w2blp

SECONDS = sized(60, 5)


def _least_load(model):
    model.add(model.flow["direct"] >= 450 * model.in_use["direct"])


def _tariff(model):
    """The recipe's tariff of 150 up to a size of 70, and one grid pipeline in use at each site."""
    gas = model.flow["grid_gas"].sum_by("origin")
    favoured = model.add_variables("favoured", gas, upper=70)
    model.add(favoured <= gas)
    model.add_cost(-150 * favoured)
    small = model.add_variables("small", gas, upper=1, integer=True)
    model.add(gas <= 70, when=small)
    model.add(favoured <= 0, unless=small)
    model.add(model.in_use["grid_gas"].sum_by("origin") <= 1)


def _until_within(name, model, known, share):
    first = []

    def is_close(progress):
        if progress.objective is not None:
            first.append(progress.seconds)
        return bool(first) and progress.objective <= known + share * abs(known)

    began = time.perf_counter()
    plan = model.solve(time_limit=SECONDS, progress=is_close)
    assert plan.bound is None or plan.bound <= known + 1e-6 * abs(known)
    found = row(name, plan, time.perf_counter() - began, known=known, asked_excess=share)
    return found | {"first_plan_seconds": round(first[0], 2) if first else None}


def cliffs():
    values = outside.location_values()
    for name in sized([n for n in values if n.startswith("uncap")], ["uncapacitated/chess"]):
        yield _until_within(name, w2blp.Model(outside.uncapacitated(name)), values[name], 0.002)
    if SMALLEST:
        return
    name = "avella/i300-1"
    yield _until_within(name, outside.single_source(name), values[name], 0.002)
    for name, rules, known in (
        ("no-plan-least-load", _least_load, -985_712),
        ("no-plan-tariff", _tariff, -350_413),
        ("poor-plan-tariff", _tariff, -4_773_774),
    ):
        rules(model := w2blp.Model(w2blp.load(outside.FOLDER.with_name("slow") / f"{name}.json")))
        yield _until_within(name, model, known, 0.005)


def restated():
    """One region as it is written, and in ways that change nothing about its plans."""
    region = outside.stored("bavaria-district")
    twins = [{"id": name, "weight": 0.5} for name in "ab"]
    yield command(region, gap=sized(0.01, 0.2))
    for name, changes in sized(
        {
            "two identical scenarios": {"scenarios": twins},
            "sites in reverse": {"digester_sites": region.digester_sites[::-1]},
            "sources in reverse": {"sources": region.sources[::-1]},
        },
        {},
    ).items():
        yield command(region.replace(name=name, **changes), gap=0.01)


PARTS = {part.__name__: part for part in (cliffs, restated)}
