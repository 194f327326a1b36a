"""GeoJSON as a layer, with the coordinate system that the file or each geometry names."""

from typing import Any

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import member
from w2blp.io.gis.downloads import ensure_whole_download
from w2blp.io.gis.shapes import Feature, Layer
from w2blp.io.gis.systems import WGS84, System, system_named

_LAST_EPSG_CODE = 32767


def geojson_layer(data: Any) -> Layer:
    """Return the features of a FeatureCollection. Raises InputError if it is only one page."""
    features = features_of(data)
    ensure_whole_download(data, len(features))
    found = []
    for number, given in enumerate(features, 1):
        geometry = member(given, "geometry")
        if geometry is not None and not isinstance(geometry, dict):
            geometry = {"type": geometry}
        system = stated_system(f"feature {number}", geometry, given)
        found.append(Feature(member(given, "properties"), geometry, member(given, "id"), system))
    return Layer(found, stated_system("", data) or WGS84)


def features_of(data: Any) -> list[Any]:
    """Return the features as they are stored. Raises InputError if this is not GeoJSON."""
    features = member(data, "features")
    if member(data, "type") != "FeatureCollection" or not isinstance(features, list):
        raise InputError('this is not GeoJSON: it needs "type": "FeatureCollection" and "features"')
    return features


def stated_system(place: str, *objects: Any) -> System | None:
    """Return the system that the first of these objects names, in "crs" or in Esri's way."""
    for each in objects:
        crs = member(each, "crs")
        if crs is None and (crs := _esri_system(member(each, "spatialReference"))) is None:
            continue
        given = member(crs, "properties")
        name = member(given, "name") or member(given, "code") if isinstance(crs, dict) else crs
        try:
            if not isinstance(name, str | int):
                raise InputError(
                    'its "crs" names no system, and links are not followed; '
                    "export it again in WGS 84"
                )
            is_wgs84 = str(name).endswith(("CRS84", ":4326", "/4326"))
            return WGS84 if is_wgs84 else system_named(str(name))
        except InputError as error:
            raise type(error)(Problem(place, each.message) for each in error.problems) from None
    return None


def _esri_system(reference: Any) -> Any:
    """Return the code or the WKT in a "spatialReference", or else the reference as it is."""
    code = member(reference, "latestWkid") or member(reference, "wkid")
    if isinstance(code, int):
        return f"{'EPSG' if code <= _LAST_EPSG_CODE else 'ESRI'}:{code}"
    return member(reference, "wkt") or reference
