"""Runs parts of the search in this process, beside the plain MILP that they are held to."""

import math

from w2blp.formulations import paper
from w2blp.linear.registry import load_backend
from w2blp.search.context import Search
from w2blp.search.interface import Deaf, Settings
from w2blp.search.milp import MilpRun


class Ear(Deaf):
    def __init__(self):
        self.plans, self.bounds = [], [-math.inf]

    def plan(self, plan, added=()):
        self.plans.append(plan)

    def bound(self, value):
        self.bounds.append(value)


def search_of(gap=0):
    return Search(load_backend("cbc", 1), Settings(gap=gap), Ear())


def optimum(arrays, additions=None, network=None):
    """The best routing of the full formulation, or of `network`. None if there is none."""
    search = search_of()
    network = network or paper.formulation(arrays, every_injection=True, additions=additions)
    list(MilpRun(search, network).bounds())
    return search.incumbent.best
