"""The most gas that each injection point takes."""

from w2blp.formulations.rules.limit import Limit

INJECTION_CAPACITY = Limit(
    "capacity", "injection_points", "injection capacity", ("grid_gas",), alias="injection_capacity"
)
