"""Crosses the best plan with other good designs: the MILP solver takes the best of each."""

from collections.abc import Iterable

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.sub_milp import SubMilp

_NODES, _MAX_COLUMNS = 50, 4000


def cross(sub_milp: SubMilp, others: Iterable[tuple[Floats, Ints]]) -> None:
    """Each of the `others` is a design, in the model's columns, and the flows that it uses.

    A design that is dearer in all may well be cheaper in some district.
    """
    incumbent, integer = sub_milp.search.incumbent, sub_milp.linear.integer
    if (values := sub_milp.best_values()) is None:
        return
    free = ~integer & (~sub_milp.is_flow | (values > 0))
    for design, flows in others:
        free |= integer & (design[: len(values)] != values.round())
        free[flows] = True
    if free[integer].any():
        least = 1e-6 * incumbent.gross
        found = sub_milp.solve(values, free, incumbent.cost - least, _NODES, least, _MAX_COLUMNS)
        if found.values is not None:
            sub_milp.offer(found.values)
