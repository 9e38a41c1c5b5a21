from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hybridnet.city.evaluation.plain_names import column_key, column_labels, district_labels
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Week
from tests import street
from tests.town import BOUNDARY

CITY = City(BOUNDARY, Week.of(street.timetable(("1", range(6), [420]))))


def test_a_district_with_a_code_is_named_after_its_stop():
    names = ["Gràcia", "20220101_35016_D05_S010", "550250001001", "7", "本町"]
    points_km = np.array([(0, 0), (0.2, 0), (1.9, 0), (1.1, 0), (3, 0), (4, 0), (5, 0)])
    assert district_labels(CITY, names, points_km, np.array([0, 1, 1, 2, 3, 4, -1])) == [
        "Gràcia",
        "Near Stop 1",
        "Near Stop 1 (2)",
        "District 7, near Stop 3",
        "本町",
    ]


@pytest.mark.parametrize(
    ("column", "label"),
    [
        ("poblacion_65mas", "People aged 65 or over"),
        ("poblacion_00a14", "People aged 0 to 14"),
        ("aged_65_and_over", "People aged 65 or over"),
        ("no_car_households", "No car households"),
        ("income_10_20", "Income 10 20"),
        ("pocu_t", "Census group 1"),
        ("B01001", "Census group 1"),
    ],
)
def test_a_column_is_in_words_or_numbered_with_a_key(column, label):
    columns = dict.fromkeys(["poblacion", column])
    census = SimpleNamespace(columns=columns, rates={}, homes="poblacion", jobs=None)
    city = replace(CITY, population=census)
    assert column_labels(city) == {"poblacion": "People", column: label}
    assert [column in each for each in column_key(city)] == [True] * label.startswith("Census")
