"""This module solves a node as a MILP, adding paths for as long as the solution uses stand-ins."""

import numpy as np

from w2blp.backends.backend import LinearOptions
from w2blp.search.chain.node import Node
from w2blp.search.chain.planner import Planner
from w2blp.search.chain.region import Region
from w2blp.search.chain.sub_milp import node_model, node_paths, solve_model
from w2blp.search.chain.workspace import Workspace

_MAX_COLUMNS = 200_000


def model_size(region: Region, node: Node) -> int:
    """About how many columns the node's MILP has at the least."""
    _, digesters, liquefiers = (int(node.upper[kind].sum()) for kind in region.kinds.values())
    return (2 * len(region.waste) + liquefiers) * digesters + len(region.lng_share) * liquefiers


def finish(work: Workspace, planner: Planner, node: Node, *, is_leaf: bool) -> bool:
    """Offer the node's best plan and raise its bound. Return whether the solver was cut short.

    A leaf, which cannot be branched on, is solved however many paths it needs.
    """
    constants = work.search.parameters.chain
    region, incumbent = work.region, work.incumbent
    if model_size(region, node) > _MAX_COLUMNS:
        return False
    sites, digesters, _ = (int(node.upper[kind].sum()) for kind in region.kinds.values())
    few = len(region.haul) * sites * digesters <= constants.few_paths
    room = incumbent.cost - node.bound
    for margin in constants.path_margins[-1:] if few else constants.path_margins:
        paths = node_paths(region, node, margin * room)
        if not is_leaf and len(paths.cost) > constants.max_milp_paths:
            return False
        network = node_model(region, node, paths)
        options = LinearOptions(
            time_limit=work.search.time_left,
            absolute_gap=incumbent.tolerance / 4,
            cutoff=incumbent.milp_cutoff,
            seed=work.search.settings.seed,
        )
        with work.search.meter.doing("MILP solver"):
            found = solve_model(work.search, network, options)
            work.offer(found.routing)
        node.bound = max(
            node.bound,
            incumbent.rounded_up_to_cutoff(found.bound) if found.finished else found.bound,
        )
        if node.bound >= incumbent.cutoff or found.design is None or not found.finished:
            return not found.finished and found.bound > -np.inf
        planner.try_design(found.design)
    return False
