"""Whatever a page advises is entered, and must give the result that was promised."""

import random

import numpy as np
import pytest
from pytest import approx

from hybridnet.charts.ideal.comparison import clicked_city, winner_chart
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.breakeven import losing_modes, what_it_takes
from hybridnet.ideal.analysis.comparison import reasons
from hybridnet.ideal.analysis.limits import limit_costs
from hybridnet.ideal.analysis.periods import day_of_service
from hybridnet.ideal.analysis.plausibility import questions
from hybridnet.ideal.analysis.ranges import target_ranges
from hybridnet.ideal.analysis.resources import shown, shown_scenario
from hybridnet.ideal.analysis.uncertainty import regret, tornado
from hybridnet.ideal.analysis.winner_map import winner_map
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

FORINTS = {"currency": "Ft", "exchange_rate": 350}
MEANS = Scenario(
    FORINTS
    | {"demand": 4680, "size_km": 9.49, "today_fleet": 120, "today_operating_cost_year": 14e9}
)


def seeded(seed):
    """A city with or without today's means, another currency, a named mode and limits."""
    rng = random.Random(seed)
    city = {"demand": round(10 ** rng.uniform(3.3, 4.8)), "size_km": rng.randint(6, 16)}
    city |= FORINTS if seed % 2 else {}
    bus = choose_mode(Scenario(city)).entries["bus"]

    def about(key, low, high):
        return round(getattr(bus, key) * rng.uniform(low, high), 2)

    known = [[], ["fleet"], ["operating_cost_year"], ["fleet", "operating_cost_year"]]
    for key in known[seed // 2 % 4]:
        city[f"today_{key}"] = about(key, 0.35, 1.1)
    extras = [
        {},
        {"mode": "brt"},
        {"trip_km": 5},
        {"max_fleet": about("fleet", 0.4, 1), "max_spacing_km": about("spacing_km", 0.9, 2)},
        {"max_fleet": about("fleet", 0.4, 1), "metro.max_fleet": 3, "brt.max_fleet": 4},
    ]
    return Scenario(city | extras[seed % 5])


CITIES = [MEANS, *map(seeded, range(10))]


def winner(scenario):
    """The technology that Compare marks as the best."""
    return next((x.mode for x in choose_mode(shown_scenario(scenario)).ranked), None)


@pytest.mark.parametrize(("place", "scenario"), list(enumerate(CITIES)))
def test_a_break_even_value_wins_and_is_one_that_the_city_can_have(place, scenario):
    losers = losing_modes(scenario)
    mode = losers[-1 - place % len(losers)]
    for one in what_it_takes(scenario, mode).found:
        entered = scenario.updated(one.changes)
        assert (winner(entered), questions(entered)) == (mode, []), one.changes


def test_metro_does_not_win_just_because_todays_buses_run_out():
    assert winner(MEANS.updated({"demand": 19_000})) == "brt"
    assert "19,000" not in what_it_takes(MEANS, "metro").finding


@pytest.mark.parametrize("scenario", CITIES[::2])
def test_a_cell_of_the_map_gives_its_winner_when_it_is_clicked(scenario):
    cells = winner_chart("", scenario, winner_map(scenario))["data"][-2]
    won = np.array(cells["z"])
    borders = np.argwhere(np.diff(won)).tolist()
    for row, left in random.Random(1).sample(borders, 5):
        for column in (left, left + 1):
            city = clicked_city(cells["x0"] + column * cells["dx"], cells["y0"] + row * cells["dy"])
            assert winner(scenario.updated(city)) == [*scenario.modes, None][won[row, column]], city


@pytest.mark.parametrize("scenario", CITIES)
def test_a_lifted_limit_gives_the_design_that_was_promised(scenario):
    found, everything = limit_costs(scenario), {}
    for limit in found.limits:
        everything |= limit.lifted
        design = shown(scenario.updated(limit.lifted)).design
        assert design.clock_min == approx(limit.without.clock_min, abs=0.01)
    assert shown(scenario.updated(everything)).design.total_min == approx(found.unlimited.total_min)


def test_each_limit_is_blamed_only_for_its_own_effect():
    now = shown(MEANS).design.clock_min
    alone = now - shown(MEANS.updated({"today_fleet": None})).design.clock_min
    both = now - choose_mode(MEANS).entries["bus"].clock_min
    found = limit_costs(MEANS)
    assert (alone, both) == approx((0.2, 6.1), abs=0.05)
    assert f"only today's fleet makes a trip {round(alone, 2):.2g} min shorter" in found.finding
    assert "all the limits together, a trip by Bus takes 6.1 min longer" in found.finding
    assert found.text_rows[-1][0] == "All together"


def ways_out(message):
    ways = message.values["ways"]
    one = message.code in (Infeasible.EASE_ONE, findings.Shortfall.EASE_ONE)
    return [dict([way]) for way in ways] if one else [dict(ways)]


@pytest.mark.parametrize(
    "scenario",
    [
        *CITIES[5::5],
        MEANS.updated({"today_fleet": 90, "custom_name": "Van", "custom.capacity": 15}),
        Scenario({"max_fleet": 20, "bus.max_fleet": 10, "today_fleet": 15}),
    ],
)
def test_the_nearest_way_out_gives_that_technology_a_design(scenario):
    why = reasons(scenario)
    assert why
    for mode, message in why.items():
        for changes in ways_out(message):
            assert mode not in reasons(scenario.updated(changes)), changes


@pytest.mark.parametrize(
    "more", [{}, FORINTS | {"today_operating_cost_year": 2e9}, {"bus.max_fleet": 45}]
)
def test_the_means_that_it_would_take_are_enough(more):
    scenario = Scenario({"demand": 4680, "size_km": 9.49, "today_fleet": 40} | more)
    _, way_out = findings.reservations(scenario)
    for changes in ways_out(way_out):
        assert shown(scenario.updated(changes)).within_means, changes


@pytest.mark.parametrize(
    "scenario",
    [*CITIES, Scenario({**MEANS.values, "today_fleet": 254, "today_operating_cost_year": 28e9})],
)
def test_the_design_shown_is_within_todays_means_or_every_page_says_that_none_is(scenario):
    design = shown(scenario).design
    for key in ("fleet", "operating_cost_year"):
        fits = getattr(design, key) <= 1.00001 * (scenario[f"today_{key}"] or np.inf)
        assert fits or findings.reservations(scenario)


@pytest.mark.parametrize("scenario", [MEANS.updated({"today_fleet": 75}), *CITIES[3:9:2]])
def test_the_winner_at_an_end_of_the_tornado_is_the_one_that_entering_it_gives(scenario):
    for swing in tornado(scenario).swings:
        if (key := swing.field.key) in ("demand", "size_km", "value_of_time"):
            ends = (scenario[key] * (1 + side * swing.share) for side in (-1, 1))
            assert tuple(winner(scenario.updated({key: end})) for end in ends) == swing.winners


@pytest.mark.parametrize(
    "scenario", [*CITIES, Scenario({"demand": 4680, "size_km": 9.49, "today_fleet": 80})]
)
def test_no_quieter_period_runs_more_often_than_a_busier_one(scenario):
    day = day_of_service(shown_scenario(scenario))
    for service in (day.best, day.rounded):
        assert (np.diff(service.headway_min[np.argsort(-day.demand)]) >= -1e-9).all()


@pytest.mark.parametrize("demand", [300_000, 400_000, 500_000, 1_000_000])
def test_a_design_that_only_just_fits_loses_nothing_at_its_forecast(demand):
    found = regret(Scenario({"demand": demand}))
    assert found.extra[len(found.extra) // 2] == 0


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"today_spacing_km": 300}, "300 m would be 0.3"),
        ({"corridor.today_spacing_km": 300}, "300 m would be 0.3"),
        ({"size_km": 14, "trip_km": 34}, "under 14 km"),
    ],
)
def test_an_input_that_cannot_be_meant_is_questioned(inputs, words):
    assert words in findings.answer(Scenario(inputs)).cautions[0]


@pytest.mark.parametrize("scenario", CITIES[:5])
def test_the_end_of_a_range_as_it_is_shown_scores_within_the_tolerance(scenario):
    limited = shown_scenario(scenario)
    found = target_ranges(limited)
    for one in found.ranges:
        for end in one.rounded[::2]:
            pinned = choose_mode(limited.updated({f"fix_{one.key}": end}))
            assert pinned.entries[found.design.mode].total_min <= 1.02 * found.design.total_min
