"""The `auto` method's entry point. docs/background/method.md explains it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pickle import UnpicklingError

from w2blp.backends.backend import Backend
from w2blp.model.formulations.size import column_count
from w2blp.model.formulations.strengthenings.feeds import has_costly_pipelines
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.folding import folded
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.chain_bound import ChainBound, mean_scenario
from w2blp.search.context import Search
from w2blp.search.districts.bound import Districts
from w2blp.search.gas.relaxation import relaxation_for
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.interface import Listener, Settings
from w2blp.search.kernels import cache
from w2blp.search.last_resort import LastResort
from w2blp.search.small_models import SmallModel
from w2blp.search.tree import Tree
from w2blp.search.turns import Prover, Share, search_until_stalled, take_turns

# From this many columns, a relaxation to the paper's chain is searched beside the instance.
_COLUMNS_FOR_CHAIN_BOUND = 10_000
# Up to this many columns, the general tree may join the chain's tree when that stalls.
_MOST_COLUMNS_FOR_GENERAL_TREE = 1_500_000
# The work that annealing does on a second core while the general tree's root is solved.
_ANNEALING_WORK_AT_ROOT = 1_500_000
# Each search's share of the work. The general tree's bound often catches up with that of the
# chain's tree, but seldom with that of the districts.
_CHAIN = Share(0.05)
_GENERAL = Share(0.6)
_SIMPLER = Share(0.5)
_DISTRICTS = Share(0.1, ahead=2.5)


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
                _search(search, arrays, start)
            except (EOFError, UnpicklingError):  # a cached kernel is damaged
                cache.empty()
                _search(search, arrays, start)
        listener.activities(search.meter.activities())


def _search(search: Search, arrays: Arrays, start: Plan | None) -> None:
    """Choose the searches that suit the instance, and run them in turns."""
    chain = is_chain(arrays)
    additions = arrays.additions
    # The instance with only those of a user's rules that its own keys can state.
    bare = replace(arrays, additions=None)
    if chain and additions is not None:
        bare, all_folded = folded(arrays, additions)
        if all_folded:
            arrays, additions = bare, None
    columns = column_count(arrays, every_injection=arrays.needs_every_injection)
    columns += 0 if additions is None else len(additions.lower)
    small = SmallModel(search, arrays, columns, chain and additions is None)
    small.solve_if_tiny(start)
    if search.over:
        return
    if chain and additions is None:
        _search_chain(search, arrays, start, columns, small)
        return
    shares: dict[Prover, Share] = {}
    if columns >= _COLUMNS_FOR_CHAIN_BOUND and is_chain(bare := mean_scenario(bare)):
        simpler = ChainBound(search, bare, additions, start)
        shares[simpler] = _SIMPLER
        if chain:
            plan = simpler.search_first()
            start = start or plan
    if not search.over:
        last_resort = LastResort(search, arrays)
        general = relaxation_for(search, arrays, start, last_resort)
        tree = Tree(search, general)
        small.solve_after_head_start(tree, last_resort)
        districts = Districts(search, general, tree)
        take_turns(search, {tree: Share(1.0), districts: _DISTRICTS, **shares})


def _search_chain(
    search: Search, arrays: Arrays, start: Plan | None, columns: float, small: SmallModel
) -> None:
    """Search the paper's chain with its own tree, and with the general tree too if that stalls."""
    last_resort = LastResort(search, arrays)
    chain = ChainRelaxation(search, arrays, start, last_resort)
    tree = Tree(search, chain)
    small.solve_after_head_start(tree, last_resort)
    # The chain's relaxation leaves out much of the pipelines' cost, and the general one does not.
    if has_costly_pipelines(arrays) and columns <= _MOST_COLUMNS_FOR_GENERAL_TREE:
        search_until_stalled(search, tree)
    else:
        tree.search()
    if tree.finished or tree.root is None:
        return
    # The general tree's root needs only one core, so annealing runs on the other meanwhile.
    finish = chain.annealer.begin(tree.root.hints(chain.region), _ANNEALING_WORK_AT_ROOT)
    model = searched_model(arrays)
    anneal = chain.annealer.improve
    general = Tree(search, GeneralRelaxation(search, model, None, last_resort, anneal))
    with search.meter.doing("annealing"):
        finish()
    take_turns(search, {tree: _CHAIN, general: _GENERAL})
