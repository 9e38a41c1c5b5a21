import random
import tomllib
from pathlib import Path

import pytest

from hybridnet.errors import InputError
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.toml_file import read_scenario, write_scenario

PLAIN = 'format_version = 1\nname = "Orléans"\nsize_km = 10.5\n\n[metro]\nspeed_kmh = 70\n'
SCENARIO = Scenario({"name": "Orléans", "size_km": 10.5, "metro.speed_kmh": 70})


def test_a_file_saved_in_version_1_opens():
    """Never edit the sample: users have files like it."""
    scenario = read_scenario(Path(__file__).with_name("version-1.toml").read_bytes())
    assert scenario.values == {
        "name": "Łódź",
        "currency": "zł",
        "demand": 35_000,
        "size_km": 12.5,
        "interest_rate": 0.04,
        "mode": "custom",
        "custom_name": "Tram",
        "today_fleet": 520,
        "aspect": 1.5,
        "max_operating_cost_year": 400e6,
        "corridor.length_km": 14,
        "brt.max_corridors": 10,
        "custom.speed_kmh": 32,
    }


@pytest.mark.parametrize("seed", range(5))
def test_every_input_survives_saving_to_the_last_digit(seed):
    dice = random.Random(seed)
    values = {}
    for key, field in FIELDS.items():
        if field.choices:
            values[key] = "full" if key == "grid" else dice.choice(list(field.choices))
        elif field.accepted:
            low, high = field.accepted
            value = dice.choice([low, high, dice.uniform(low, high)])
            values[key] = round(value) if field.whole else value
        else:
            values[key] = 'Αθήνα "x" \\ # [a]\n\t\0\x7f\xa0= 1'
    for field in fields.TECHNOLOGY:
        del values[field.key]
    scenario = Scenario(values)
    assert read_scenario(write_scenario(scenario)) == scenario


def test_the_file_is_plain_toml_with_labels_and_stored_units():
    text = write_scenario(Scenario({"interest_rate": 0.04, "max_construction_cost": 2e9})).decode()
    assert tomllib.loads(text) == {
        "format_version": 1,
        "interest_rate": 0.04,
        "max_construction_cost": 2_000_000_000,
    }
    assert "# Interest rate, fraction\n" in text
    assert "million" not in text


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("é", "e\u0301").encode(),
        PLAIN.replace(" = ", "\xa0=\xa0").encode(),
        PLAIN.replace("size_km", "Size-KM").replace("[metro]", "[Metro]").encode(),
        PLAIN.replace("[metro]\n", "metro.").encode(),
        PLAIN.replace("format_version = 1\n", "").encode(),
        f"```toml\n{PLAIN}```\n".encode(),
    ],
)
def test_files_as_people_save_them(content):
    assert read_scenario(content) == SCENARIO


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"format_version = 2\nhover_speed = 3", "version 2, from a newer hybridnet"),
        (b"format_version = 7\n<not toml>", "version 7, from a newer hybridnet"),
        (b"format_version = true", "format_version cannot be 'True'"),
        (b"format_version = 0", "format_version cannot be '0'"),
        (b"demand = 1\nsize_km = 10,5\n", "Line 2 .* size_km = 10,5"),
        (b'demand = 1\nname = "Lyon', "Line 2 "),
        (b"demand = 1\ndemand = 2\n", "Line 2 .*set twice"),
        (b"demand = 1\nDemand = 2\n", "sets demand twice"),
        (b"demand = 20.000", "ambiguous: write 20 or 20000"),
        (b"demnad = 1", "Did you mean demand"),
        (b"demand = nan", "demand cannot be nan"),
        (b"demand = [1]", r"demand cannot be \[1\]"),
        (b"demand = " + b"9" * 5000, "too long"),
        (b"demand = " + b"[" * 5000, "too long"),
        (b" \n", "empty"),
        (b"%PDF-1.4", "is a PDF"),
        (b"#" * 100_001, "limit of 100 kB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_scenario(content)
