"""Names that a councillor knows, for districts and census columns that a file calls by codes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from hybridnet.arrays import Floats, Ints, sums
from hybridnet.city.files import City
from hybridnet.messages import Code

_NEIGHBOURHOOD_KM = 1.0
_WARD_LETTERS = 4
_WORD = re.compile(r"[^\W\d_]{3}|[\u2e80-\ud7ff]")
_AGES = re.compile(
    r"(\d\d?) ?(?:(?:to|a|bis|-| ) ?(\d\d?)|\+|plus|m[aá]s|(?:and |or )?(?:over|older|up))"
)


class PlainName(Code):
    NEAR = "Near {place}"
    WITHIN = "{area}, near {place}"
    WARD = "District {number}"
    AGED = "People aged {low} to {high}"
    OLDER = "People aged {low} or over"
    JOBS = "People at their place of work"
    GROUP = "Census group {number}"
    KEY = "{label} is the column {column}. To name it in words, rename that column in the file."


def district_labels(
    city: City, names: Sequence[str], points_km: Floats, district: Ints
) -> list[str]:
    """Each district's own name if that is in words, or else one after its neighbourhood and stop.

    `district` gives each point's position in `names`, or -1.
    """
    inside = district >= 0
    count = np.bincount(district[inside], minlength=len(names)).clip(1)
    middles_km = np.column_stack(
        [sums(district[inside], x, len(names)) / count for x in points_km[inside].T]
    )
    stops, to_km = city.today.stops, city.projection.to_km
    stop = city.today.served[KDTree(to_km(stops.lonlat[city.today.served])).query(middles_km)[1]]
    areas = [""] * len(names)
    if city.streets and (places := city.streets.scenery.places).names:
        apart_km, rows = KDTree(to_km(places.lonlat)).query(middles_km)
        areas = [
            places.names[row] if km < _NEIGHBOURHOOD_KM and places.kinds[row] != "stop" else ""
            for km, row in zip(apart_km, rows, strict=True)
        ]
    labels, seen = [], Counter[str]()
    for name, area, row in zip(names, areas, stop, strict=True):
        label = name
        if not _WORD.search(name) or re.search(r"\d{5}", name):
            if len(name) <= _WARD_LETTERS:
                area = PlainName.WARD(number=name)
            code = PlainName.WITHIN if area else PlainName.NEAR
            label = str(code(area=area, place=stops.names[row]))
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels


def column_labels(city: City) -> dict[str, str]:
    """Each column of the census in words. One whose heading is a code gets a number instead."""
    if not (population := city.population):
        return {}
    labels, number = {}, 0
    for column in (*population.columns, *population.rates):
        words = " ".join(column.lower().replace("_", " ").split())
        of_people = rf"^(?:{re.escape((population.homes or 'people').lower())}|pop|aged?) ?"
        ages = re.match(of_people, words) and _AGES.fullmatch(re.sub(of_people, "", words))
        if column == population.homes:
            label = "People"
        elif column == population.jobs:
            label = PlainName.JOBS()
        elif ages and column in population.columns:
            code = PlainName.AGED if ages[2] else PlainName.OLDER
            label = code(low=int(ages[1]), high=int(ages[2] or 0))
        elif all(map(_is_word, words.split())):
            label = words.capitalize()
        else:
            label = PlainName.GROUP(number=(number := number + 1))
        labels[column] = str(label)
    return labels


def column_key(city: City) -> list[str]:
    """For the planner: which column each numbered group is."""
    numbered = PlainName.GROUP(number="")
    labels = column_labels(city).items()
    return [PlainName.KEY(label=x, column=column) for column, x in labels if x.startswith(numbered)]


def _is_word(token: str) -> bool:
    """Letters with a vowel, a short number, or anything in another script."""
    spelt = token.isalpha() and len(token) > 1 and bool(re.search("[aeiouy]", token))
    return spelt or not token.isascii() or (token.isdigit() and len(token) <= 4)
