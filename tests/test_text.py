import pytest

from hybridnet import text


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (text.distance(0.51094), "510 m"),
        (text.distance(0.996), "1 km"),
        (text.distance(1238.2), "1,240 km"),
        (text.minutes(3.2516), "3.3 min"),
        (text.percent(0.03945), "3.9%"),
        (text.percent(0.00031), "0.03%"),
        (text.percent(1e-9), "0%"),
        (text.money(2.649, "$"), "$2.65"),
        (text.money(-3e-17, "$"), "$0"),
        (text.money(999_600, "€"), "€1M"),
        (text.money(-2.18e9, "CHF"), "−CHF\N{NO-BREAK SPACE}2.2bn"),
        (text.listing("abc"), "a, b and c"),
    ],
)
def test_numbers_are_rounded_once_to_what_the_model_supports(shown, expected):
    assert shown == expected
