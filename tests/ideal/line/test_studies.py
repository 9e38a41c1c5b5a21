import json
import re
from dataclasses import replace

import numpy as np
import pytest

from hybridnet.errors import InputError
from hybridnet.ideal.line.inputs import keys_of, line_inputs
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS
from hybridnet.ui.ideal.one_line import TABS

BY_MODEL = {tab.model: tab for tab in TABS.values()}


def answer(model, **changes):
    values = BY_MODEL[model].example | {f"{model}.{name}": value for name, value in changes.items()}
    return BY_MODEL[model].study(line_inputs(Scenario(values))).answer


def cells(model, **changes):
    return {label: tuple(row) for label, *row in answer(model, **changes).rows}


@pytest.mark.parametrize(
    ("model", "changes", "phrases"),
    [
        # 3,349.6 against 3,425 an hour.
        ("corridor", {}, ["330 m apart", "every 6.1 min", "2.2% better than today's 500 m"]),
        ("corridor", {"capacity": 15}, ["every 4.5 min", "put 20 riders in a vehicle for 15"]),
        ("corridor", {"layout": "grid"}, ["Lines and stops should be 590 m", "every 5.5 min"]),
        ("corridor", {"today_spacing_km": 0.33}, ["do as well"]),
        ("frequency", {}, ["every 6 min", "$0.18, and $0.15 in the quiet", "subsidy of $0.15"]),
        (
            "frequency",
            {"period": "off_peak"},
            ["Outside rush hour, run every 8 min", "Charge $0.09,"],
        ),
        ("density", {}, ["about right", "1.2 km apart and every 8.3 min", "only 8 s"]),
        ("density", {"today_spacing_km": 0.4}, ["Run fewer lines", "less than today"]),
        # 1,372.5 s today, and 1,217.7 s with twice the fleet.
        ("density", {"fleet_multiple": 2}, ["Run more lines", "2.6 min less"]),
        ("density", {"min_headway_min": 10}, ["Keep the lines 1 km apart", "the same as today"]),
        # Lines 500 m apart save 104 s on foot, and a 20 min headway costs 300 s.
        (
            "density",
            {"min_headway_min": 20},
            ["Run more lines: 500 m apart, every 20 min", "3.3 min more than"],
        ),
        ("tangential", {}, ["No:", "2.1 times", "33% of riders"]),
        ("tangential", {"detour": 2.5}, ["Yes:", "34 s"]),
        ("tangential", {"detour": 2.08}, ["a tie"]),
        (
            "tangential",
            {"detour": 1, "connections": "timed"},
            ["It would pay if the way through the centre were 3 times"],
        ),
        ("frequency", {"demand": 1000}, ["more often than a line can run"]),
        ("corridor", {"capacity": 2}, ["more often than a line can run"]),
        ("bunching", {}, ["4.1 min instead of 2.5 min", "adds 7.9 min from end to end"]),
        ("bunching", {"noise_s": 1}, ["they seldom do"]),
        ("bunching", {"noise_s": 0}, ["need no holding"]),
    ],
)
def test_the_sentence_states_the_reference_case(model, changes, phrases):
    sentence = answer(model, **changes).sentence
    assert [phrase for phrase in phrases if phrase not in sentence] == [], sentence


def test_the_table_has_mohrings_feeder_on_request():
    table = cells("frequency", route="feeder", stops="request")
    assert table["A vehicle every"] == ("5.8 min", "8.3 min")
    assert table["Fare, busy direction"] == ("$0.164", "$0.056")
    assert table["Subsidy, a ride"] == ("$0.146", "$0.207")


def test_a_lines_closer_stops_are_set_against_the_networks():
    notes = BY_MODEL["corridor"].study(line_inputs(Scenario())).answer.notes
    assert "510 m apart" in " ".join(notes)


def test_a_share_beyond_all_riders_reads_never():
    # 300 s of added wait against 420 s saved, or 120 s with timed connections.
    assert cells("tangential", detour=1)["Pays above a share of"] == ("71%", "never")


@pytest.mark.parametrize(
    ("model", "changes", "warning"),
    [
        ("corridor", {"today_spacing_km": 0.09}, "under 100 m apart"),
        ("corridor", {"capacity": 2}, "once a minute"),
        ("corridor", {"layout": "grid", "cost_km_h": 1e5}, "So few stops"),
        ("frequency", {"demand": 0.1}, "timetable"),
        ("frequency", {"demand": 500, "value_of_time": 0.01}, "in a vehicle for 150"),
        ("frequency", {"off_peak_demand": 40}, "more riders outside rush hour"),
        ("bunching", {"boarding_share": 0.2}, "would fill up"),
    ],
)
def test_a_doubtful_answer_says_so(model, changes, warning):
    assert not answer(model).warnings
    assert warning in " ".join(answer(model, **changes).warnings)


def check_sound(tab, inputs):
    try:
        study = tab.study(inputs)
    except InputError as error:
        assert tab.model == "bunching" and "breaks down" in str(error)
        return
    figures = [draw(study) for draw in tab.charts]
    words = repr((study.answer, [figure["layout"]["meta"] for figure in figures]))
    assert not re.search(r"\b(nan|inf)\b", words), inputs.scenario
    for figure in figures:
        json.dumps(figure["layout"], allow_nan=False)
        for trace in figure["data"]:
            values = np.asarray(trace.get("z", trace["y"]), float)
            # One trace holds all the buses, with a gap after each.
            values = values[~np.isnan(values)] if "xaxis" in trace else values
            assert values.size and np.isfinite(values).all(), (inputs.scenario, trace)


def ends(key):
    return list(FIELDS[key].choices or FIELDS[key].accepted)


@pytest.mark.parametrize("model", BY_MODEL)
def test_each_input_at_both_ends_and_random_mixes_of_them(model):
    city, keys, rng = line_inputs(Scenario()), keys_of(model), np.random.default_rng(1)
    cases = [{key: end} for key in keys for end in ends(key)]
    for _ in range(40):
        cases.append({key: rng.choice(ends(key)) for key in keys if rng.random() < 0.6})
    for values in cases:
        check_sound(BY_MODEL[model], replace(city, scenario=Scenario(values)))


def test_each_input_of_the_city_at_both_ends():
    for field in MODEL_FIELDS:
        for end in ends(field.key):
            inputs = line_inputs(Scenario({"mode": "bus", field.key: end}))
            for tab in TABS.values():
                check_sound(tab, inputs)


@pytest.mark.parametrize(
    "choices",
    [
        {"density.transfers": 1},
        {"corridor.layout": "grid", "frequency.stops": "request", "frequency.period": "off_peak"},
    ],
)
def test_a_hidden_input_would_not_change_the_answer(choices):
    inputs = line_inputs(Scenario(choices))
    for key in inputs.unused:
        study = BY_MODEL[key.partition(".")[0]].study
        changed = replace(inputs, scenario=inputs.scenario.updated({key: ends(key)[-1]}))
        assert study(changed).answer.findings == study(inputs).answer.findings, key
