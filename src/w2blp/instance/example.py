"""The made-up region that ships with the package."""

import json
from importlib.resources import files

from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance


def example() -> Instance:
    """A small made-up region with named, located sites, cost rules and a budget that binds."""
    return parse_instance(json.loads(files("w2blp.instance").joinpath("example.json").read_bytes()))
