"""Compiles every kernel into the cache, by searching an example with each relaxation."""

import os

import numpy as np
from scipy.sparse import csr_array

from w2blp.backends.highs import Highs
from w2blp.instance.example import example
from w2blp.model.from_instance import to_arrays
from w2blp.search.auto import general_tree
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.context import Search
from w2blp.search.general.assigning import Assigner, CellRows
from w2blp.search.interface import NullListener, Settings
from w2blp.search.kernels.interpreter import stop_interpreting
from w2blp.search.last_resort import LastResort


def _new_search() -> Search:
    return Search(Highs(), Settings(gap=0), NullListener())


def compile_kernels() -> None:
    stop_interpreting()
    arrays = to_arrays(example())
    search = _new_search()
    chain = ChainRelaxation(search, arrays, None, LastResort(search, arrays))
    root = chain.root()

    gas_network = to_arrays(example("clusters"))
    general_tree(_new_search(), gas_network, None)[0].step()
    tree, components = general_tree(_new_search(), gas_network, None)
    components["plants and tree"](tree.root)

    tree, _ = general_tree(_new_search(), arrays, None)
    heuristics = tree.relaxation.heuristics()
    heuristics["diving"](tree.root)

    # The annealers come last, since only hard regions need them.
    heuristics["annealing"](tree.root)
    assert root is not None
    chain.annealer.begin(root.hints(chain.region), length=1)()
    no_rows = CellRows(csr_array((0, 2)), *np.zeros((3, 0)))
    Assigner(no_rows, np.zeros((1, 2)), np.full((1, 2), -1)).anneal(sweeps=1, seed=0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)  # so that it does not slow the solves that run meanwhile
    compile_kernels()
