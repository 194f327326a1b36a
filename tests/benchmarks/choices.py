"""Benchmarks on location problems, most of which need a user's variable for each link."""

import tempfile
import time
from functools import partial

import outside_data as outside
from benchmarks.regions import beside_peers, exports, row, scip
from benchmarks.scale import SMALLEST, sized

import w2blp

# The table lists 539,178 for this one, with two digits swapped: no plan costs under 539,718.
MISPRINTED = {"two-stage/PSC2-C4-50": 539_718}
PEER_SECONDS = 20


def _model(name):
    if name.startswith("two-stage"):
        return w2blp.Model(outside.two_stage(name))
    return (outside.cooperative if name.startswith("coop") else outside.single_source)(name)


def _listed(name):
    return (outside.location_values() | MISPRINTED).get(name)


def _call(model, gap, time_limit=60, enough=lambda step: False):
    """One Model.solve call: its plan, and a row with its cost at 30 s and when it proved 0.1%."""
    steps, began = [], time.perf_counter()

    def progress(step):
        steps.append(step)
        return step.gap is not None and enough(step)

    plan = model.solve(gap=gap, time_limit=time_limit, progress=progress)
    found = row(model.instance.name, plan, time.perf_counter() - began, asked_gap=gap)
    listed = _listed(model.instance.name)
    assert listed is None or plan.bound <= listed + 1e-7 * abs(listed), found
    early = [step.objective for step in steps if step.seconds <= 30]
    close = [step.seconds for step in steps if step.gap is not None and step.gap <= 1e-3]
    facts = listed, early[-1], round(close[0], 2) if close else None
    return plan, found | dict(zip(("listed", "after_30_s", "seconds_to_0.1%"), facts, strict=True))


def _by_scip(instance, plan):
    """What a second solver makes of the plan's plants, once the checker has passed the plan."""
    assert w2blp.check(instance, plan).ok
    model = w2blp.Model(instance)
    for kind in ("pretreatment", "digester"):
        for site in model.open[kind]:
            model.add(model.open[kind][site] == int(site in getattr(plan.open, kind)))
    with tempfile.TemporaryDirectory() as folder:
        model.export(path := f"{folder}/model.mps")
        return scip(path, 0, 60)[0]


def _names(prefix):
    names = [name for name in outside.location_values() if name.startswith(prefix)]
    return sized(names, names[:1])


def holmberg():
    return (_call(_model(name), 1e-4)[1] for name in _names("holmberg"))


def yang():
    return (_call(_model(name), sized(0.01, 0.5))[1] for name in _names("yang"))


def cooperative():
    for number in sized(range(1, 11), [1]):
        yield _call(_model(f"cooperative/{number}"), 1e-4 if number <= 4 else 1e-3)[1]


def two_stage():
    """A run is stopped from outside once it has the best known plan and has proven 0.1%."""
    for name in _names("two-stage"):
        model, listed = _model(name), _listed(name)
        plan, found = _call(
            model,
            sized(1e-6, 0.5),
            enough=lambda step, most=listed + 0.01: step.gap <= 1e-3 and step.objective <= most,
        )
        beaten = SMALLEST or plan.objective < listed - 0.5
        yield found | {"by_scip": _by_scip(model.instance, plan) if beaten else None}


def _export_textbook(name, path):
    """With no flows, only a 0-or-1 variable for each link. That suits a MILP solver better."""
    import highspy

    capacities, fixed, demands, hauls = outside.single_source_data(name)
    model = highspy.Highs()
    model.silent()
    built = [model.addBinary(obj=cost) for cost in fixed]
    chosen = [[model.addBinary(obj=cost) for cost in costs] for costs in hauls]
    for links in chosen:
        model.addConstr(sum(links) == 1)
        model.addConstrs([link <= plant for link, plant in zip(links, built, strict=True)])
    for site, plant in enumerate(built):
        load = sum(links[site] * demand for links, demand in zip(chosen, demands, strict=True))
        model.addConstr(load <= plant * capacities[site])
    model.writeModel(path)


def choices_peers():
    names = "holmberg/p1", "holmberg/p26", "holmberg/p30", "holmberg/p58", "yang/p1", "yang/p13"
    names += "cooperative/3", "cooperative/8", "two-stage/PSC5-C4-50", "two-stage/PSC5-C2-100"
    for name in sized(names, names[:1]):
        _, ours = _call(model := _model(name), 1e-3, PEER_SECONDS)
        models = exports(model)
        if name.startswith(("holmberg", "yang")):
            models["textbook"] = partial(_export_textbook, name)
        yield from beside_peers(models, ours, 1e-3, PEER_SECONDS)


PARTS = {part.__name__: part for part in (holmberg, yang, cooperative, two_stage, choices_peers)}
