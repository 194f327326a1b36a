"""Turns an instance, with a user's rules and costs, into the arrays that the methods work on."""

from dataclasses import replace

from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import network_arrays


def to_arrays(instance: Instance) -> Arrays:
    """Return the whole instance in numbers. Raises ModelError if a rule has no finite big-M."""
    arrays = network_arrays(instance)
    if not instance.has_additions:
        return arrays
    from w2blp.model.language.lowering import lower

    return replace(arrays, additions=lower(instance, arrays))
