"""`explain` with gathering pipelines, stations and engines, on a network worked out by hand."""

import numpy as np
import pytest
from gas_network import network

import w2blp
from w2blp.analysis.diagnosis.links import candidates
from w2blp.analysis.diagnosis.shortlist import shortlisted
from w2blp.model.from_instance import to_arrays

# Without H, gas reaches an outlet only through the junction J.
FAR = {"H": {"location": {"x": 0, "y": -50}}}


def region(**changes):
    """All 100 of gas must be made. G takes at most 70, and E 40."""
    return w2blp.Instance.model_validate(network()).replace(**{"min_collected": 1} | changes)


def remedies(instance):
    answer = w2blp.explain(instance)
    assert answer.feasible is False
    return {remedy.description: remedy.smallest for remedy in answer.remedies}


def test_gas_that_leaves_through_a_junction_is_not_stranded():
    assert w2blp.explain(region(injection_points=FAR, min_injected=0.5)).feasible


def test_max_plants_counts_no_plain_point():
    assert w2blp.explain(region(max_plants={"injection": 0}, min_injected=1)).feasible


def test_a_station_can_be_made_larger():
    unsized = FAR | {"G": {"sizes": [], "capacity": 70}}
    found = remedies(region(injection_points=unsized, min_injected=0.9))
    assert found["raise the capacity of injection point 'G' from 70 to 90"]
    found = remedies(region(injection_points=FAR, min_injected=0.9))
    assert found["raise the capacity of size 'large' from 70 to 90"] is False


def test_a_station_can_be_asked_for_less():
    needy = {"G": {"sizes": [], "min_intake": 150, "status": "required"}}
    found = remedies(region(injection_points=needy))
    assert found["lower the min_intake of injection point 'G' from 150 to 100"]
    assert found["make injection point 'G' a candidate, not required"]


def test_no_new_link_leads_from_a_site_to_itself():
    instance = region()
    links = candidates(instance, to_arrays(instance)).links["gathering_pipeline"]
    assert np.transpose(links).tolist() == [[0, 1], [1, 0]]


def test_a_shortlist_keeps_the_way_through_a_junction():
    costs = shortlisted(to_arrays(region(injection_points=FAR, min_injected=0.5)))
    assert costs["direct"].dense().diagonal().tolist() == [1, 1]
    assert costs["gathering_pipeline"].dense()[:2, 2] == pytest.approx([0.5, 0.5])
    assert costs["grid_pipeline"][2, 0] == pytest.approx(1)
