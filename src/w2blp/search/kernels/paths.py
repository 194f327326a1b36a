"""Candidate lists: the cheap paths from each source, through pretreatment, to a digester."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.interpreter import interpreted_at_first


class Paths(NamedTuple):
    """Paths are grouped into (source, digester) pairs, and sorted by cost within a pair.

    The list stays a relaxation. A pair that is cut short ends in a *stand-in*: a path as cheap as
    any omitted one, through a dummy site after the last that is always open. Every other unlisted
    path costs at least its source's `reach`.
    """

    first_pair: Ints  # per source, and one more
    digester: Ints  # per pair
    first_path: Ints  # per pair, and one more
    site: Ints  # per path
    cost: Floats  # per path, for a unit of waste
    reach: Floats  # per source
    # Whether each pair has one path, which needs no plant opened. Pairs then go by rising cost.
    direct: bool = False


def room_for(sources: int, pairs: int, paths: int) -> Paths:
    return Paths(
        np.zeros(sources + 1, np.int32),
        np.empty(pairs, np.int32),
        np.zeros(pairs + 1, np.int32),
        np.empty(paths, np.int32),
        np.empty(paths),
        np.empty(sources),
    )


def trimmed(paths: Paths) -> Paths:
    pairs = paths.first_pair[-1]
    count = paths.first_path[pairs]
    return paths._replace(
        digester=paths.digester[:pairs],
        first_path=paths.first_path[: pairs + 1],
        site=paths.site[:count],
        cost=paths.cost[:count],
    )


@interpreted_at_first
def list_paths(
    haul: Floats,
    onward: Floats,
    onward_order: Ints,
    limit: Floats,
    kept_cost: Floats,
    kept_site: Ints,
    kept: Ints,
    out: Paths,
) -> bool:
    """List the paths that cost less than each source's limit; False if `out` is too small.

    `onward` holds each pretreatment site's costs in rising order. The `kept` arrays are scratch
    space by digester, and their width is the most paths that a pair gets.
    """
    sites, digesters = onward.shape
    width = kept_cost.shape[1]
    pairs = paths = 0
    for source in range(haul.shape[0]):
        reach = np.inf
        for k in range(digesters):
            kept[k] = 0
        for j in range(sites):
            for rank in range(digesters):
                cost = haul[source, j] + onward[j, rank]
                if cost >= limit[source]:
                    reach = min(reach, cost)
                    break
                k = onward_order[j, rank]
                place = kept[k]
                if place == width:
                    if cost >= kept_cost[k, width - 1]:
                        continue
                    place -= 1
                else:
                    kept[k] += 1
                while place > 0 and kept_cost[k, place - 1] > cost:
                    kept_cost[k, place] = kept_cost[k, place - 1]
                    kept_site[k, place] = kept_site[k, place - 1]
                    place -= 1
                kept_cost[k, place] = cost
                kept_site[k, place] = j
        for k in range(digesters):
            if kept[k] == 0:
                continue
            if paths + kept[k] > len(out.cost):
                return False
            for place in range(kept[k]):
                out.cost[paths] = kept_cost[k, place]
                out.site[paths] = kept_site[k, place] if place < width - 1 else sites
                paths += 1
            out.digester[pairs] = k
            pairs += 1
            out.first_path[pairs] = paths
        out.first_pair[source + 1] = pairs
        out.reach[source] = reach
    return True


@interpreted_at_first
def filter_paths(
    paths: Paths, site_allowed: Bools, site_final: Bools, digester_allowed: Bools, out: Paths
) -> None:
    """Copy the paths through allowed plants to `out`, dropping those dearer than a final site's.

    A site is *final* if it is fixed open and has no intake limits.
    """
    pairs = count = 0
    for source in range(len(paths.reach)):
        for pair in range(paths.first_pair[source], paths.first_pair[source + 1]):
            if not digester_allowed[paths.digester[pair]]:
                continue
            for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                site = paths.site[path]
                if site_allowed[site]:
                    out.site[count] = site
                    out.cost[count] = paths.cost[path]
                    count += 1
                    if site_final[site]:
                        break
            if count > out.first_path[pairs]:
                out.digester[pairs] = paths.digester[pair]
                pairs += 1
                out.first_path[pairs] = count
        out.first_pair[source + 1] = pairs
        out.reach[source] = paths.reach[source]
