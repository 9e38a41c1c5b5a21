from dataclasses import replace

import numpy as np
import pytest

from hybridnet.ideal.line.tangential import Suburbs, assess


def test_reference_values():
    assert assess(Suburbs()).break_even_detour == pytest.approx(2.080, rel=1e-3)
    assert assess(Suburbs(timed=True)).break_even_detour == pytest.approx(2.971, rel=1e-3)
    assert 60 * assess(Suburbs(detour=2.5)).saving_min == pytest.approx(33.6, rel=1e-3)
    assert assess(Suburbs(detour=1.5)).break_even_share == pytest.approx(0.3261, rel=1e-3)
    even = Suburbs(transfer_min=3, share=0.5, headway_min=6)
    assert assess(even).break_even_detour == pytest.approx(1)


@pytest.mark.parametrize(
    ("timed", "headway_min"), [(False, 2 * 2 * 0.2 / 0.8), (True, 2 * 2 * 0.2)]
)
def test_the_headway_at_which_a_line_with_no_shortcut_breaks_even(timed, headway_min):
    suburbs = Suburbs(detour=1, headway_min=headway_min, timed=timed)
    assert assess(suburbs).saving_min == pytest.approx(0, abs=1e-12)


def test_a_line_that_shortens_no_trip_never_pays():
    assert assess(Suburbs(detour=1, transfer_min=0, timed=True)).break_even_share == np.inf


def mean_trip_min(suburbs, direct):
    """Both kinds of rider, leg by leg, with the vehicles counted."""
    vehicles = suburbs.ride_min / suburbs.headway_min
    direct_min = suburbs.ride_min / suburbs.detour
    wait_min = (suburbs.ride_min + direct * direct_min) / vehicles / 2
    change_min = suburbs.transfer_min + (0 if suburbs.timed else wait_min)
    between_min = direct_min if direct else suburbs.ride_min + change_min
    return wait_min + suburbs.share * between_min + (1 - suburbs.share) * suburbs.ride_min / 2


def test_savings_and_thresholds_agree_with_trips_added_up():
    rng = np.random.default_rng(6)
    for _ in range(100):
        suburbs = Suburbs(*rng.uniform([1, 0.01, 2, 3, 0], [5, 1, 40, 60, 8]), rng.random() < 0.5)
        verdict = assess(suburbs)
        saving_min = mean_trip_min(suburbs, False) - mean_trip_min(suburbs, True)
        gain_min = suburbs.share * verdict.direct_saving_min
        assert verdict.saving_min == pytest.approx(saving_min)
        assert gain_min - (1 - suburbs.share) * verdict.radial_loss_min == pytest.approx(saving_min)
        for tie in (
            replace(suburbs, detour=verdict.break_even_detour),
            replace(suburbs, share=verdict.break_even_share),
        ):
            assert mean_trip_min(tie, True) == pytest.approx(mean_trip_min(tie, False))
