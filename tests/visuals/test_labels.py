"""The placing of names on a map, checked by brute force at many scales."""

import itertools

import numpy as np
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox

from w2blp.report.maps.labels import place_labels
from w2blp.report.maps.layers import Mark, MarkLayer
from w2blp.report.maps.layout import Layout
from w2blp.report.style import MARKS


def placed(points, names):
    layout = Layout({"digester_sites": np.array(points)}, "planar")
    marks = [Mark("digester_sites", 0, p, 13, name=n) for p, n in zip(points, names, strict=True)]
    layer = MarkLayer("digester_sites", MARKS["digester_sites"], marks)
    return place_labels(layout, layout.frame(), [layer], None)


def test_no_two_names_overlap_at_any_scale_and_all_show_in_the_end():
    names = ["Old mill", "WESTMOOR WORKS", "Höfe am Damm", "D17", "illit"] * 6
    labels = placed(np.random.default_rng(1).random((30, 2)).tolist(), names)
    assert len(labels) == 30
    sizes = {name: TextPath((0, 0), name, 8).get_extents().size for name in set(names)}

    def box(label, scale):
        half = sizes[label.text] / 2
        middle = scale * np.array(label.point) + np.array(label.side) * (label.gap + half)
        return Bbox([middle - half, middle + half])

    counts = []
    for scale in np.geomspace(60, 20_000, 25):
        boxes = [box(label, scale) for label in labels if label.least_scale <= scale]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        counts.append(len(boxes))
    assert counts[0] < 10 and counts[-1] == 30


def test_plants_on_one_site_take_its_four_sides():
    labels = placed([[0, 0], [1, 1], *[[0.5, 0.5]] * 5], "ABCDEFG")
    assert [label.side for label in labels[2:]] == [[0, 1], [1, 0], [-1, 0], [0, -1]]
