"""Benchmarks on location problems, most of which need a user's variable for each link."""

import time

import outside_data as outside
from benchmarks.regions import beside_peers, row
from benchmarks.scale import sized

import w2blp

# The table lists 539,178 for this one, with two digits swapped: no plan costs under 539,718.
MISPRINTED = {"two-stage/PSC2-C4-50": 539_718}
PEER_SECONDS = 20


def _model(name):
    if name.startswith("two-stage"):
        return w2blp.Model(outside.two_stage(name))
    return (outside.cooperative if name.startswith("coop") else outside.single_source)(name)


def _call(model, gap, time_limit=60):
    """One Model.solve call, with its plan at half-time and when it had proven 0.1%."""
    steps, began = [], time.perf_counter()
    plan = model.solve(gap=gap, time_limit=time_limit, progress=steps.append)
    found = row(model.instance.name, plan, time.perf_counter() - began, asked_gap=gap)
    listed = (outside.location_values() | MISPRINTED).get(model.instance.name)
    assert listed is None or plan.bound <= listed + 1e-7 * abs(listed), found
    early = [step.objective for step in steps if step.seconds <= 30]
    close = [step.seconds for step in steps if step.gap is not None and step.gap <= 1e-3]
    facts = listed, early[-1], round(close[0], 2) if close else None
    return found | dict(zip(("listed", "after_30_s", "seconds_to_0.1%"), facts, strict=True))


def _names(prefix):
    names = [name for name in outside.location_values() if name.startswith(prefix)]
    return sized(names, names[:1])


def holmberg():
    return (_call(_model(name), 1e-4) for name in _names("holmberg"))


def yang():
    return (_call(_model(name), sized(0.01, 0.5)) for name in _names("yang"))


def cooperative():
    for number in sized(range(1, 11), [1]):
        yield _call(_model(f"cooperative/{number}"), 1e-4 if number <= 4 else 1e-3)


def two_stage():
    """The last of each class's five problems."""
    return (_call(_model(name), sized(1e-5, 0.5)) for name in _names("two-stage/PSC5"))


def choices_peers():
    names = "holmberg/p1", "holmberg/p30", "yang/p13", "cooperative/8", "two-stage/PSC3-C4-50"
    for name in sized(names, names[:1]):
        model = _model(name)
        yield from beside_peers(model, _call(model, 1e-3, PEER_SECONDS), 1e-3, PEER_SECONDS)


PARTS = {part.__name__: part for part in (holmberg, yang, cooperative, two_stage, choices_peers)}
