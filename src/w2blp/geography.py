"""What a map adds to a region: distances by road, and candidate sites."""

from w2blp.io.geography.additions import Added
from w2blp.io.geography.distances import add_distances
from w2blp.io.geography.sites import add_sites

__all__ = ["Added", "add_distances", "add_sites"]
