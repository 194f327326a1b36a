"""The `auto` method's entry point."""

from w2blp.arrays import Arrays, Plan
from w2blp.formulations import constraints
from w2blp.formulations.paper import reduced
from w2blp.linear.backend import Backend, LinearOptions
from w2blp.linear.scaling import solve_scaled
from w2blp.search.interface import Listener, Settings


def run(
    arrays: Arrays, backend: Backend, settings: Settings, listener: Listener, start: Plan | None
) -> None:
    """Tell `listener` of plans and bounds until the gap is closed or the deadline passes."""
    network = reduced(arrays)
    constraints.link_bounds(network)
    result = solve_scaled(network.linear, backend, LinearOptions(relative_gap=settings.gap / 2))
    if result.values is not None:
        network.fix_design(result.values)
        routed = solve_scaled(network.linear, backend, LinearOptions())
        if routed.values is not None:
            listener.plan(network.plan(routed.values))
    listener.bound(result.bound)
