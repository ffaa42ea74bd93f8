"""GeoJSON points as a table, with a row for each and a column for each property."""

import json
from dataclasses import replace
from typing import Any

from cfpipe.core.settings.declared import Roles
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.positions.cells import DEGREES, METRES
from cfpipe.inputs.positions.headers import roles_shown
from cfpipe.inputs.tables.sheets import Sheet, words_of
from cfpipe.inputs.tables.table import Table

_OWN_COORDINATES = set("x y lon long lng longitude lat latitude easting northing".split())


def _is_coordinate(key: str) -> bool:
    return bool(_OWN_COORDINATES & {*words_of(key), *roles_shown(key)})


def _points(number: int, feature: dict[str, Any]) -> list[list[float]]:
    geometry = (feature.get("geometry") if feature["type"] == "Feature" else feature) or {}
    if (kind := geometry.get("type")) not in ("Point", "MultiPoint"):
        raise InputError(f"feature {number} is {kind or 'empty'}, and no Point; delete it")
    return [geometry["coordinates"]] if kind == "Point" else list(geometry["coordinates"])


def geojson_table(text: str, roles: Roles) -> tuple[Table, Roles, Remarks]:
    """Return the table, and any declared roles, in which the points' lon and lat are implied."""
    try:
        document = json.loads(text)
        system = json.dumps(document.get("crs") or "CRS84")
        if "CRS84" not in system and "4326" not in system:
            raise InputError("is not in degrees on WGS 84; export it with EPSG:4326")
        features = list(enumerate(document.get("features", [document]), 1))
        points = [
            (number, point, feature.get("properties") or {})
            for number, feature in features
            for point in _points(number, feature)
        ]
        keys = dict.fromkeys(key for *_, properties in points for key in properties)
        names = [key for key in keys if key not in DEGREES]
        names = [key for key in names if roles or not _is_coordinate(key)]
        cells = [(n, [point[0], point[1], *map(own.get, names)]) for n, point, own in points]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"is not GeoJSON ({error!r}); export its points again") from None
    rows = [(n, ["" if cell is None else str(cell).strip() for cell in row]) for n, row in cells]
    doubt = (
        "a point's third coordinate is its height above the sea, and is not used; give the height "
        "above the ground as the property height"
    )
    raised = any(any(point[2:]) for _, point, _ in points) and "height" not in names and not roles
    if roles and dict(roles).keys().isdisjoint((*METRES, *DEGREES)):
        roles = (*zip(DEGREES, DEGREES, strict=True), *roles)
    table = replace(Table.of(Sheet(rows, [], ","), 1, [*DEGREES, *names], rows), row_word="feature")
    return table, roles, Remarks(warnings=(doubt,) * raised)
