"""Observed running times, as a table of runs and as TIDES stop visits."""

import gzip

import pytest

from hybridnet.city.file_kind import FileKind, file_kind
from hybridnet.city.gtfs.observed import ObservedNote, read_observed
from hybridnet.errors import InputError
from tests.made_timetable import every, timetable

TODAY = timetable([(0, 0), (1, 0), (2, 0)], every(10, (0, 1, 2), 2))
VISITS = """service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,\
actual_departure_time
2025-03-04,a,3,S2,2025-03-04T{0}:04:00{1},
2025-03-04,a,1,S0,2025-03-04T{2}:50:00{1},2025-03-04T{0}:00:00{1}
2025-03-04,a,2,S1,2025-03-04T{0}:01:30{1},2025-03-04T{0}:01:50{1}
2025-03-04,b,1,S1,,2025-03-04T{0}:30:00{1}
"""


@pytest.mark.parametrize(
    "content",
    [
        b"from_stop_id,to_stop_id,hour,seconds\nS0,S1,8,90\nS1,S2,8,150\n",
        b"From stop;To stop;Hour;Seconds\r\nS0;S1;8;90,0\r\nS1;S2;32;150,0\r\n",
        gzip.compress(
            b"stop_from_id,stop_to_id,hour_local,sched_s,lost_s\nS0,S1,8,120,-30\nS1,S2,8,60,90"
        ),
        VISITS.format("08", "", "07").encode(),
        # The made city's clocks are an hour ahead of UTC.
        VISITS.format("07", "Z", "06").encode(),
        VISITS.format("08", "+01:00", "07").encode(),
    ],
)
def test_each_form_gives_the_same_two_runs(content):
    runs = read_observed(content, TODAY)
    assert (runs.stops.tolist(), runs.seconds.tolist()) == ([[0, 1], [1, 2]], [90, 150])
    assert (runs.hour.astype(int).tolist(), runs.notes) == ([8, 8], ())
    assert file_kind(content) is FileKind.OBSERVED


def test_runs_that_cannot_be_used_are_counted_and_a_file_of_only_those_is_refused():
    head, bad = "from,to,hour,seconds\n", "S0,S2,8,90\nX,S1,8,90\nS0,S1,8,-5\nS0,S1,,90\n"
    runs = read_observed(f"{head}{bad}S0,S1,9,80\n".encode(), TODAY)
    assert (runs.seconds.tolist(), runs.notes) == ([80], (ObservedNote.LEFT_OUT(count=4, total=5),))
    with pytest.raises(InputError, match="None of the 4 observed runs"):
        read_observed(f"{head}{bad}".encode(), TODAY)
    with pytest.raises(InputError, match="need the columns"):
        read_observed(b"from,to,trips\nS0,S1,3\n", TODAY)
