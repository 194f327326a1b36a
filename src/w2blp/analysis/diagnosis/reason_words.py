"""The margin and the wording that all the reasons of `explain` share."""

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.common.wording import figure, listed, percent
from w2blp.instance.models import Instance

MARGIN = 1 + 1e-7  # a limit counts as exceeded only by this factor, which rounding cannot explain


def rounded_up(value: float) -> str:
    return figure(value, rounding="up")


def share(value: float) -> str:
    """A percentage, rounded down so that a shortfall never reads as 100%."""
    return percent(value, rounding="down")


def ids(instance: Instance, name: str, chosen: Bools) -> str:
    """The ids of the chosen members of the instance's list called `name`."""
    return listed(repr(getattr(instance, name)[at].id) for at in np.flatnonzero(chosen))


def subject(instance: Instance, name: str, chosen: Bools, one: str, several: str) -> str:
    """Name the chosen members of a list, and add the verb for `one` or for `several`."""
    plural, named = name.replace("_", " "), ids(instance, name, chosen)
    return f"{plural[:-1]} {named} {one}" if chosen.sum() == 1 else f"{plural} {named} {several}"
