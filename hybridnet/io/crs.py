"""Coordinate reference systems (CRS): from a file's own coordinates to longitude and latitude."""

import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from hybridnet.arrays import Floats
from hybridnet.errors import InputError
from hybridnet.io.messages import LayerError, LayerNote

_LATITUDES = (-56, 79)
"""Every town lies between these."""
_BEYOND_USE_DEG = 15
"""How far outside its official area a system may be used. Countries stretch one UTM zone."""

_WKT = re.compile(r"\s*[A-Z_]+\[")
_WKT_CODE = re.compile(r'(?:AUTHORITY|ID)\["(EPSG|ESRI)",\s*"?(\d+)"?\]\s*\]\s*$')
_CODE = re.compile(r"(?i)(EPSG|ESRI).*?(\d{4,6})")
_NAMES_FILES = re.compile(r'(?i)FILE|EXTENSION|GEOIDMODEL|REMARK|["“]\s*PROJ\b|=')


def plain_crs(text: str) -> str | None:
    """A code such as EPSG:3035, or WKT, that is safe to give to PROJ. None if there is neither.

    PROJ strings, and some parts of WKT, can name grid files and addresses, which PROJ would open.
    """
    text = text.strip()
    if _WKT.match(text):
        if code := _WKT_CODE.search(text):
            return f"{code[1]}:{code[2]}"
        return None if _NAMES_FILES.search(text) else text
    if re.search(r"(?i)CRS:?84|^WGS ?84$", text):
        return "EPSG:4326"
    if code := _CODE.search(text[:300]):
        return f"{code[1].upper()}:{code[2]}"
    if re.fullmatch(r"\d{4,6}", text):
        return f"{'ESRI' if int(text) > 32_767 else 'EPSG'}:{text}"
    return None


def to_degrees(
    points: Floats, what: str, own: str | None, given: str | None
) -> tuple[Floats, list[str]]:
    """Coordinates (k, 2), east first, as WGS 84 longitude and latitude, with any notes.

    `own` is the CRS that the file states, and `given` the one that its user states, which counts
    where the file's is missing or cannot be right. With neither, they must be degrees already.
    """
    if not np.isfinite(points).all():
        raise InputError(LayerError.NOT_FINITE(what=what))
    notes: list[str] = []
    try:
        lonlat = _transformed(points, what, own or given)
    except InputError:
        if not (own and given):
            raise
        lonlat = _transformed(points, what, given)
    else:
        if own and given and lonlat is not points and plain_crs(own) != plain_crs(given):
            notes.append(LayerNote.OWN_CRS(what=what, own=_crs(own, what).name, given=given[:60]))
    if abs(lonlat[:, 1]).max() > 90 or not _LATITUDES[0] < lonlat[0, 1] < _LATITUDES[1]:
        x, y = lonlat[abs(lonlat[:, 1]).argmax()]
        raise InputError(LayerError.SWAPPED(what=what, x=x, y=y))
    return lonlat, notes


def _crs(text: str, what: str) -> CRS:
    try:
        crs = CRS.from_user_input(plain_crs(text) or "")
        if crs.is_geographic or crs.is_projected:
            return crs
    except ProjError:
        pass
    raise InputError(LayerError.UNKNOWN_CRS(what=what, crs=" ".join(text.split())[:120]))


def _transformed(points: Floats, what: str, stated: str | None) -> Floats:
    x, y = points[np.abs(points).max(axis=1).argmax()]
    east, north = np.abs(points).max(axis=0)
    like_degrees = east <= 360 and (north <= 90 or (east <= 90 and north <= 180))
    if not stated:
        if like_degrees:
            return points
        raise InputError(LayerError.NO_CRS(what=what, x=x, y=y))
    crs = _crs(stated, what)
    # Files that were converted to degrees often keep their old label.
    if like_degrees and (crs.is_projected or plain_crs(stated) == "EPSG:4326"):
        return points
    wrong = InputError(LayerError.WRONG_CRS(what=what, crs=crs.name, x=x, y=y))
    if crs.is_geographic and not like_degrees:
        raise wrong
    try:
        transformer = Transformer.from_crs(crs.to_2d(), 4326, always_xy=True)
    except ProjError as error:
        raise wrong from error
    lonlat = np.column_stack(transformer.transform(*points.T.tolist()))
    if not np.isfinite(lonlat).all():
        raise wrong
    if area := crs.area_of_use:
        lon, lat = np.median(lonlat, axis=0)
        span = (area.east - area.west) % 360 or 360
        if not (
            (lon - area.west + _BEYOND_USE_DEG) % 360 <= span + 2 * _BEYOND_USE_DEG
            and area.south - _BEYOND_USE_DEG <= lat <= area.north + _BEYOND_USE_DEG
        ):
            raise wrong
    return lonlat
