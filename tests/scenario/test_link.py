import random
from urllib.parse import parse_qsl, urlencode

from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.link import from_query, to_query


def test_any_scenario_comes_back_from_its_link():
    rng = random.Random(2)
    numbers = [key for key, field in FIELDS.items() if field.accepted and not field.whole]
    for _ in range(20):
        values = {key: rng.uniform(*FIELDS[key].accepted) for key in rng.sample(numbers, 25)}
        scenario = Scenario({"mode": "metro", "name": "Łódź & Αθήνα = 100%", **values})
        assert from_query(dict(parse_qsl(urlencode(to_query(scenario))))) == (scenario, [])


def test_a_bare_technology_key_may_come_before_its_mode():
    scenario, problems = from_query({"speed_kmh": "30", "mode": "bus"})
    assert (scenario["bus.speed_kmh"], problems) == (30, [])


def test_what_other_sites_add_to_a_link_is_no_error():
    assert from_query({"utm_source": "mail", "fbclid": "x"}) == (Scenario(), [])


def test_each_bad_value_is_named_and_the_good_ones_stay():
    scenario, problems = from_query(
        {"demand": "inf", "size_km": "7", "aspect": "2", "grid": "mixed"}
    )
    assert scenario.values == {"size_km": 7, "aspect": 2}
    assert [problem.split()[0] for problem in problems] == ["demand", "grid"]
