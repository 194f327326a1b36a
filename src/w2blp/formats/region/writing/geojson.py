"""An instance's tables as GeoJSON: places as features, and the rest as foreign members."""

from typing import Any

from w2blp.formats.region.to_sheets.gis_layers import feature_kind
from w2blp.formats.sheets.cells import Rows
from w2blp.formats.sheets.text import write_cell
from w2blp.network.description import LISTS


def points_document(tables: dict[str, Rows]) -> dict[str, Any]:
    """An instance's tables as a FeatureCollection that the reader takes back."""
    features = []
    members: dict[str, Any] = {}
    for name, rows in tables.items():
        header, *body = ([write_cell(v) if isinstance(v, str) else v for v in row] for row in rows)
        records = [
            {k: v for k, v in zip(header, row, strict=True) if v is not None and k != "explanation"}
            for row in body
        ]
        if name in LISTS:
            features += [_feature(name, record) for record in records]
        elif name == "settings":
            members[name] = {r["setting"]: r["value"] for r in records if "value" in r}
        elif name in ("costs", "existing_pipelines"):
            members[name] = records
        else:
            members[name] = [header, *body]
    return {"type": "FeatureCollection", **members, "features": features}


def _feature(table: str, record: dict[Any, Any]) -> dict[str, Any]:
    position = [record.pop(axis) for axis in ("longitude", "latitude") if axis in record]
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": position} if position else None,
        "properties": {"kind": feature_kind(table), **record},
    }
