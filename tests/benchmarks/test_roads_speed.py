"""2,000 by 200 places on a network of a million edges, in under a minute."""

import os
import random
import shutil
import time

import pytest
from benchmarks.scale import sized
from gis_files import FILES, write_extract, write_places
from table_files import edit

from w2blp.geography import add_distances

# A street grid, in which every node is a junction: the hardest network to thin.
SIDE = sized(708, 29)


@pytest.mark.parametrize("way_back", [False, True], ids=["there", "there and back"])
def test_a_million_edges(tmp_path, way_back):
    rng = random.Random(0)

    def near(east, north):
        return 8 + (east + rng.random() / 2) * 0.0012, 52 + (north + rng.random() / 2) * 0.0008

    nodes = {n + 1: near(*divmod(n, SIDE)) for n in range(SIDE**2)}
    streets = [list(range(n * SIDE + 1, (n + 1) * SIDE + 1)) for n in range(SIDE)]
    streets += map(list, list(zip(*streets, strict=True)))
    ways = [
        (street[at : at + 8], {"oneway": "yes"} if rng.random() < 0.05 else {})
        for street in streets
        for at in range(0, SIDE - 1, 7)
    ]
    assert sum(len(members) - 1 for members, _ in ways) > sized(1_000_000, 1000)
    extract = write_extract(tmp_path / "grid.osm.pbf", nodes, ways)
    farms, sites = (
        {f"{letter}{n}": near(rng.randrange(SIDE), rng.randrange(SIDE)) for n in range(count)}
        for letter, count in (("F", sized(2000, 20)), ("S", sized(200, 5)))
    )
    folder = shutil.copytree(FILES / "clean", tmp_path / "region")
    write_places(folder, sources=farms, pretreatment_sites=sites, digester_sites=sites)
    if not way_back:
        edit(folder / "costs.csv", "fertilizer,0,0.25,0", "")
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    add_distances(folder, roads=extract)
    wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
    print(f"{wall:.1f} s, and {cpu:.1f} s of processor time on all cores")
    assert wall < 60
