import pytest
from documents import DROP, tiny
from region_features import LISTS

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.instance.warnings.general import warnings_for

NO_PLANT = {"liquefaction_sites": [], "costs.lng": DROP, "costs.liquefaction_pipeline": DROP}


def warned(instance):
    return [str(problem) for problem in warnings_for(instance)]


def moved(move):
    data = w2blp.example().model_dump()
    for entity in (entity for name in LISTS for entity in data[name]):
        entity["location"] = dict(zip(entity["location"], move(**entity["location"]), strict=True))
    return parse_instance(data)


def test_sound_instances_have_no_warning(cases):
    for instance in (
        w2blp.example(),
        parse_instance(tiny()),
        w2blp.load(cases / "everything.json"),
    ):
        assert warned(instance) == []


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"sources.0.waste": 0, "sources.1.waste": 0}, "nothing to plan"),
        ({"sources.0.fertilizer_share": 0.333, "sources.1.fertilizer_share": 0.666}, "rounded"),
        ({"budget": 5}, "cost at least 6"),
        ({"digester_sites.0.capacity": 49}, "capacities sum to 49, but any plan sends in 50"),
        ({"digester_sites.0.status": "excluded"}, "every site is excluded"),
        (
            {"customers.0.lng_share": 0.5, "customers.1.lng_share": 0.5, "customers.1.demand": 0},
            "stops all LNG",
        ),
        (NO_PLANT, "they get no LNG"),
        ({"costs.waste.rule": {}}, "every link costs nothing"),
        ({"sources.1.id": "f1 "}, "only in case or spaces"),
        ({"sources.1.location": {"x": 3000, "y": 4}}, "far from the others"),
    ],
)
def test_each_doubt_gives_one_warning(edits, expected):
    (found,) = warned(parse_instance(tiny(edits)))
    assert expected in found


@pytest.mark.parametrize(
    ("latitude", "longitude", "expected"),
    [
        (8.0, 52.7, "latitude and longitude look swapped"),
        (52.7, -8.0, "minus sign"),
        (0, 0, "missing location"),
        (57.2, 8.0, "check its coordinates"),
    ],
)
def test_a_far_off_site_is_named_with_the_likely_cause(latitude, longitude, expected):
    location = {"latitude": latitude, "longitude": longitude}
    (found,) = warned(w2blp.example().replace(sources={"F03": {"location": location}}))
    assert found.startswith('sources[2].location (id "F03")')
    assert expected in found


@pytest.mark.parametrize(
    ("north", "east"), [(52.7, 8), (43.2, -89.3), (30, 76), (48, -2), (-23, -47)]
)
def test_a_region_swapped_throughout_is_noticed(north, east):
    def place(latitude, longitude):
        return latitude - 52.72 + north, longitude - 8.05 + east

    assert warned(moved(place)) == []
    swapped = warned(moved(lambda **location: place(**location)[::-1]))
    assert len(swapped) == 1
    assert "swapped throughout" in swapped[0]


def test_a_region_across_the_date_line_is_one_region():
    assert warned(moved(lambda latitude, longitude: (-17, (longitude + 351.95) % 360 - 180))) == []


def test_miles_do_not_label_great_circle_kilometres():
    (found,) = warned(w2blp.example().replace(units={"distance": "miles"}))
    assert "are in kilometres" in found
