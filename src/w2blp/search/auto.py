"""The `auto` method's entry point. docs/background/method.md explains it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pickle import UnpicklingError
from typing import Any

from w2blp.formulations.additions import Additions
from w2blp.formulations.size import column_count
from w2blp.formulations.strengthenings.feeds import has_dear_pipelines
from w2blp.linear.backend import Backend
from w2blp.network.arrays import Arrays
from w2blp.network.plan import Plan
from w2blp.search.chain.folding import folded
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.context import Search
from w2blp.search.districts.bound import Districts
from w2blp.search.gas.relaxation import relaxation_for
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.interface import Deaf, Listener, Settings
from w2blp.search.kernels import cache
from w2blp.search.last_resort import LastResort
from w2blp.search.small_models import SmallModel
from w2blp.search.tree import Tree
from w2blp.search.turns import take_turns

_WORTH_TWO_SEARCHES, _MOST_TO_JOIN = 10_000, 1_500_000  # columns
_PATIENCE, _BESIDE_THE_ROOT = 600_000, 1_500_000  # work
# The work for each kind of bound while another leads. The general one often catches up.
_CHAIN, _GENERAL, _DISTRICTS = 0.05, 0.6, 0.1


def run(
    arrays: Arrays,
    backend: Backend,
    settings: Settings,
    listener: Listener,
    start: Plan | None = None,
    additions: Additions | None = None,
) -> None:
    """Tell `listener` of plans and bounds until the gap is closed or the deadline passes.

    Only the design of `start` is used, so it may come from another instance.
    """
    with ThreadPoolExecutor(settings.threads) as pool:
        search = Search(backend, settings, listener, pool.map if settings.threads > 1 else map)
        with cache.watched(listener.note, settings.deadline):
            try:
                _search(search, arrays, start, additions)
            except (EOFError, UnpicklingError):
                cache.empty()
                _search(search, arrays, start, additions)
        listener.activities(search.meter.activities())


def _search(
    search: Search, arrays: Arrays, start: Plan | None, additions: Additions | None
) -> None:
    chain, bare = is_chain(arrays), arrays
    if chain and additions is not None:
        bare, same = folded(arrays, additions)
        arrays, additions = (bare, None) if same else (arrays, additions)
    columns = column_count(arrays, every_injection=bool(additions and additions.every_injection))
    columns += 0 if additions is None else len(additions.lower)
    small = SmallModel(search, arrays, additions, columns, chain and additions is None)
    small.go_first(start)
    if search.over:
        return
    if chain and additions is None:
        _search_chain(search, arrays, start, columns, small)
        return
    if chain and additions is not None and columns >= _WORTH_TWO_SEARCHES:
        with search.meter.doing("without the rules"):
            plan = _without_additions(search, bare, additions, start)
        start = start or plan
    if not search.over:
        last_resort = LastResort(search, arrays, additions)
        tree = Tree(
            search, general := relaxation_for(search, arrays, additions, start, last_resort)
        )
        small.go_after(tree, last_resort)
        take_turns(search, {tree: 1.0, Districts(search, general, tree): _DISTRICTS})


def _search_chain(
    search: Search, arrays: Arrays, start: Plan | None, columns: float, small: SmallModel
) -> None:
    last_resort = LastResort(search, arrays)
    tree = Tree(search, chain := ChainRelaxation(search, arrays, start, last_resort))
    small.go_after(tree, last_resort)
    # The chain's bound sees little of pipelines, where the general one sees all.
    if has_dear_pipelines(arrays) and columns <= _MOST_TO_JOIN:
        _until_it_stalls(search, tree)
    else:
        tree.search()
    if tree.finished or tree.root is None:
        return
    # The general root needs only one core.
    finish = chain.annealer.begin(tree.root.hints(chain.region), _BESIDE_THE_ROOT)
    model, anneal = searched_model(arrays), chain.annealer.improve
    general = Tree(search, GeneralRelaxation(search, model, None, last_resort, anneal))
    with search.meter.doing("annealing"):
        finish()
    take_turns(search, {tree: _CHAIN, general: _GENERAL})


def _until_it_stalls(search: Search, tree: Tree[Any]) -> None:
    """Go on for as long as doubling the work takes the bound half of the way that is left."""
    incumbent = search.incumbent
    due, bound = search.meter.work + _PATIENCE, incumbent.bound
    while not tree.finished:
        if search.meter.work >= due:
            if incumbent.bound - bound < incumbent.cutoff - incumbent.bound:
                return
            due, bound = 2 * search.meter.work, incumbent.bound
        tree.step()


def _without_additions(
    search: Search, arrays: Arrays, additions: Additions, start: Plan | None
) -> Plan | None:
    """The chain's best plan, to start from. Rules only take plans away, so its bound holds."""
    settings = search.settings
    finer = replace(settings, gap=settings.gap / 4, absolute_gap=settings.absolute_gap / 4)
    bare = Search(search.solver, finer, Deaf(), search.map)
    _until_it_stalls(
        bare, Tree(bare, ChainRelaxation(bare, arrays, start, LastResort(bare, arrays)))
    )
    if not additions.adds_costs:
        search.incumbent.prove(bare.incumbent.bound + additions.constant)
    return bare.incumbent.best and bare.incumbent.best.plan
