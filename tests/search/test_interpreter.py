"""A kernel that is interpreted gives, bit for bit, what the compiled one gives."""

import copy

import numpy as np
import pytest

import w2blp
from w2blp.backends.highs import Highs
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.chain import candidates, local_search
from w2blp.search.interface import NullListener, Settings
from w2blp.search.kernels import interpreter, volume
from w2blp.search.kernels.jit import kernel

CALLERS = {
    "ascend": volume,
    "exchange": local_search,
    "list_paths": candidates,
    "filter_paths": candidates,
}
CALLS = 12  # of each kernel, for each region


class Enough(Exception):
    pass


@pytest.fixture(scope="module")
def compiled():
    return {name: kernel(getattr(caller, name).__wrapped__) for name, caller in CALLERS.items()}


def region_of(family):
    if family != "direct":
        return w2blp.generate(family, sources=30, seed=1)
    # With every pretreatment plant given, the kernels take another branch.
    region = region_of("uneven")
    given = {site.id: {"status": "existing"} for site in region.pretreatment_sites}
    return region.replace(pretreatment_sites=given)


@pytest.mark.parametrize("family", ["direct", "mixed", "capacitated", "well-filled", "depots"])
def test_the_calls_of_a_search_give_the_same_figures(family, compiled, monkeypatch):
    compared = []

    def both_ways(name):
        def call(*arguments):
            if compared.count("ascend") == CALLS:
                raise Enough
            copies = copy.deepcopy(arguments)
            result = compiled[name](*arguments)
            assert interpreter.interpret(compiled[name], copies) == result
            arrays = (interpreter._arrays(each).values() for each in (copies, arguments))
            for ours, theirs in zip(*arrays, strict=True):
                np.testing.assert_array_equal(ours, theirs, strict=True)
            compared.append(name)
            return result

        return call

    for name, caller in CALLERS.items():
        monkeypatch.setattr(caller, name, both_ways(name))
    with pytest.raises(Enough):
        auto.run(to_arrays(region_of(family)), Highs(), Settings(gap=0), NullListener())


@pytest.fixture
def divide(monkeypatch):
    """A kernel that is missing from the cache, and the list of the ways in which it was run."""
    ways, interpret = [], interpreter.interpret

    def divide(values, by):
        for place in range(len(values)):
            values[place] /= by[place]

    def compiled(*arguments):
        ways.append("compiled")
        with np.errstate(divide="ignore"):
            divide(*arguments)

    compiled.overloads, compiled.py_func = {}, divide
    monkeypatch.setattr(interpreter, "kernel", lambda _: compiled)
    monkeypatch.setattr(interpreter, "is_jitted", lambda value: value is compiled)
    monkeypatch.setattr(interpreter, "holds", lambda _: False)
    monkeypatch.setattr(interpreter, "compile_in_background", lambda: None)
    monkeypatch.setattr(interpreter, "interpret", lambda *a: ways.append("source") or interpret(*a))
    monkeypatch.setattr(interpreter, "_seconds_left", 1e6)
    return interpreter.interpreted_at_first(divide), ways


def test_the_compiled_kernel_takes_over_once_it_is_in_the_cache(divide, monkeypatch):
    (call, ways), values = divide, np.array([8.0])
    call(values, np.array([2.0]))
    monkeypatch.setattr(interpreter, "holds", lambda _: True)
    call(values, np.array([2.0]))
    assert (ways, values[0]) == (["source", "compiled"], 2)


def test_large_data_end_the_interpreting(divide):
    call, ways = divide
    for size in (interpreter._MOST_ENTRIES, 1):
        call(np.ones(size), np.ones(size))
    assert ways == ["compiled"] * 2


def test_a_division_by_zero_leaves_the_data_to_the_compiled_kernel(divide):
    (call, ways), values = divide, np.array([8.0, 1.0])
    call(values, np.array([2.0, 0.0]))
    assert (ways, values.tolist()) == (["source", "compiled"], [4, np.inf])
