"""Plug-ins that work, and plug-ins that fail in each way that a solver can."""

import ctypes
import os
from dataclasses import replace
from pathlib import Path

import w2blp
from w2blp.plugins import load_backend


class Relay:
    def __init__(self):
        self.inner = load_backend("cbc")

    def solve(self, problem, options):
        print("a solver that talks")
        result = self.inner.solve(problem, options)
        return self.spoil(problem, options, result) if len(problem.cost) > 1 else result

    def spoil(self, problem, options, result):
        return result


class Overconfident(Relay):
    def spoil(self, problem, options, result):
        return replace(result, bound=result.bound + abs(result.bound))


class Sloppy(Relay):
    def spoil(self, problem, options, result):
        if result.values is None or problem.integer.any():
            return result
        return replace(result, values=result.values * 0.9)


class Stuck(Relay):
    """Routes a design, but never comes back from a MILP, and holds the GIL meanwhile."""

    def spoil(self, problem, options, result):
        if problem.integer.any():
            if signal := os.environ.get("STUCK_FILE"):
                Path(signal).touch()
            ctypes.PyDLL(None).sleep(120)
        return result


class Crashing(Relay):
    def spoil(self, problem, options, result):
        if problem.integer.any():
            os._exit(7)
        return result


class Raising(Relay):
    def spoil(self, problem, options, result):
        if problem.integer.any():
            raise RuntimeError("out of order")
        return result


class Exhausted(Relay):
    def spoil(self, problem, options, result):
        if problem.integer.any():
            raise MemoryError("Unable to allocate 81.6 MiB")
        return result


class Aborting(Relay):
    """Ends its process as a C++ library does that gets no more memory."""

    def spoil(self, problem, options, result):
        if problem.integer.any():
            os.write(2, b"terminate called after throwing an instance of 'std::bad_alloc'\n")
            os._exit(134)
        return result


def covering(instance):
    model = w2blp.Model(instance)
    if any(source.waste for source in instance.sources):
        model.add(model.open["digester"].sum() >= 1, name="some_digester")
    return model


def nothing(instance):
    return None
