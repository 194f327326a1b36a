"""The made-up regions that ship with the package."""

import json
from importlib.resources import files

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed
from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance

EXAMPLES = {
    "basic": "example.json",
    "farms": "example_farms.json",
    "clusters": "example_clusters.json",
}


def example(name: str = "basic") -> Instance:
    """A small made-up region with named, located sites and cost rules.

    `basic` is the paper's problem, with a budget that binds. `farms` has feedstocks, direct haul,
    plant sizes, gas sales and a capital charge. `clusters` has gathering pipelines, stations and
    engines.
    """
    if name not in EXAMPLES:
        raise InputError(f"there is no example {quoted(name)}; use {listed(EXAMPLES, last='or')}")
    return parse_instance(json.loads(files("w2blp.instance").joinpath(EXAMPLES[name]).read_bytes()))
