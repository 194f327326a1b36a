"""Crossover solves a MILP over the choices in which other designs differ from the incumbent."""

from collections.abc import Iterable

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.sub_milp import SubMilp


def cross(sub_milp: SubMilp, others: Iterable[tuple[Floats, Ints]]) -> None:
    """Cross the incumbent with `others`, and offer any better plan.

    Each of `others` is a design, in the model's columns, with the flows that it uses. A design that
    costs more overall may still be cheaper in some district.
    """
    constants = sub_milp.search.parameters.annealing
    incumbent, integer = sub_milp.search.incumbent, sub_milp.linear.integer
    if (values := sub_milp.best_values()) is None:
        return
    free = ~integer & (~sub_milp.is_flow | (values > 0))
    for design, flows in others:
        free |= integer & (design[: len(values)] != values.round())
        free[flows] = True
    if free[integer].any():
        least = 1e-6 * incumbent.gross
        found = sub_milp.solve(
            values,
            free,
            incumbent.cost - least,
            constants.crossover_nodes,
            least,
            constants.crossover_columns,
        )
        if found.values is not None:
            sub_milp.offer(found.values)
