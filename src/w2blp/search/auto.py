"""The `auto` method. `steps` shows all of it, and docs/background/method.md explains it."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pickle import UnpicklingError
from typing import Any

from w2blp.backends.backend import Backend
from w2blp.model.formulations.size import column_count
from w2blp.model.formulations.strengthenings.feeds import has_costly_pipelines
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.folding import folded
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.context import Search
from w2blp.search.districts.bound import Districts
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.interface import Listener, Settings
from w2blp.search.kernels import cache
from w2blp.search.last_resort import LastResort
from w2blp.search.parts.searching import search_in_parts
from w2blp.search.scheduler import Scheduler
from w2blp.search.simpler_problem import SimplerProblem
from w2blp.search.tree import Tree
from w2blp.search.whole_milp import WholeMilp

Runs = dict[str, Any]  # by the name of a component, the function that runs it at a node


def run(
    arrays: Arrays,
    backend: Backend,
    settings: Settings,
    listener: Listener,
    start: Plan | None = None,
) -> None:
    """Tell `listener` of plans and bounds until the gap is closed or the deadline passes.

    Only the design of `start` is used, so it may come from another instance.
    """
    with ThreadPoolExecutor(settings.threads) as pool:
        search = Search(backend, settings, listener, pool.map if settings.threads > 1 else map)
        with cache.watched(listener.note, settings.deadline):
            try:
                search_in_parts(steps, search, arrays, start)
            except (EOFError, UnpicklingError):  # a cached kernel is damaged
                cache.empty()
                search_in_parts(steps, search, arrays, start)
        listener.activities(search.meter.activities())


def steps(search: Search, arrays: Arrays, start: Plan | None = None) -> Iterator[None]:
    """Search one instance until `search` is over. It yields often, so that it can be resumed."""
    arrays, bare = _presolved(arrays)
    columns = column_count(arrays, every_injection=arrays.needs_every_injection)
    columns += 0 if arrays.additions is None else len(arrays.additions.lower)
    chain = is_chain(arrays) and arrays.additions is None
    solver = WholeMilp(search, arrays, columns, chain)
    solver.solve_if_tiny(start)
    if search.over:
        return
    scheduler, last_resort = Scheduler(search), LastResort(search, arrays)

    def schedule(tree: Tree[Any], more: Runs) -> None:
        scheduler.add(tree, more | {"MILP solver": lambda _: solver.take_turn(tree)})

    if chain:
        relaxation = ChainRelaxation(search, arrays, start, last_resort)
        schedule(tree := Tree(search, relaxation), {})
        # The chain's relaxation leaves out much of the pipelines' cost. The general one does not.
        if has_costly_pipelines(arrays) and columns <= search.parameters.provers.join_up_to:
            yield from scheduler.steps_until_stalled()
            if not scheduler.finished:
                schedule(*_joining_tree(search, relaxation, tree, last_resort))
    else:
        simpler = SimplerProblem(search, arrays, bare, columns)
        start = simpler.search_first(start)
        if search.over:
            return
        tree, more = general_tree(search, arrays, start, last_resort)
        schedule(tree, more | {"simpler problem": lambda _: simpler.take_turn()})
    yield from scheduler.steps()


def _presolved(arrays: Arrays) -> tuple[Arrays, Arrays]:
    """Return the instance to search, and the same with only the rules that its keys can state.

    On the paper's chain, a user's rules are written into those keys where that is possible.
    """
    if arrays.additions is None or not is_chain(arrays):
        return arrays, replace(arrays, additions=None)
    bare, all_folded = folded(arrays, arrays.additions)
    return bare if all_folded else arrays, bare


def general_tree(
    search: Search, arrays: Arrays, start: Plan | None, last_resort: LastResort | None = None
) -> tuple[Tree[Any], Runs]:
    """Return the general tree with its root bounded, and the components that work beside it."""
    model = searched_model(arrays, search.parameters)
    gathers, cuts = bool(model.plain.built["gathering"].size), {}
    if gathers:  # the graph algorithms are slow to import
        from w2blp.search.gas.connectivity import Connectivity

        cuts["connectivity cuts"] = Connectivity(search, model.tight).find
    relaxation = GeneralRelaxation(search, model, start, last_resort, essential_cuts=cuts)
    tree = Tree(search, relaxation)
    districts = Districts(search, relaxation, tree)
    more: Runs = {"districts": lambda _: districts.take_turn()}
    if gathers:
        from w2blp.search.gas.planner import NetworkPlanner

        planner = NetworkPlanner(search, arrays, model)
        more["plants and tree"] = lambda node: planner.improve(relaxation.relaxed_values(node))
    return tree, more


def _joining_tree(
    search: Search, chain: ChainRelaxation, chains_tree: Tree[Any], last_resort: LastResort
) -> tuple[Tree[Any], Runs]:
    """Return a general tree for the paper's chain, whose plans come from the chain's annealing."""
    assert chains_tree.root is not None
    # The general tree's root needs only one core, so annealing runs on the other meanwhile.
    work = search.parameters.provers.annealing_at_root
    finish_walk = chain.annealer.begin(chains_tree.root.hints(chain.region), work)
    model = searched_model(chain.region.arrays, search.parameters)
    general = GeneralRelaxation(search, model, None, last_resort, joins_chain=True)
    tree = Tree(search, general)
    with search.meter.doing("chain annealing"):
        finish_walk()
    return tree, {"chain annealing": lambda node: chain.annealer.improve(general.hints(node))}
