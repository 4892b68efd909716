import datetime
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlib as sl
from simlib import read_log

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "stops.csv"

    def saved_and_read(*lines, header="began;ended", **options):
        path.write_text("\n".join([header, *lines]), encoding="utf-8")
        return read_log(path, **{"start": "began", "end": "ended", "unit": "minutes"} | options)

    return saved_and_read


def measures(log):
    return log.duration.tolist(), log.gap.tolist()[1:]


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-13 14:05",
        "2024-03-13T14:05:00.000",
        "2024-03-13 14:04:59.9999997",
        "2024/3/13 14:05",
        "20240313 14:05",
        "13/03/2024 14:05",
        "3/13/2024 2:05 PM",
        "3/13/24 2:05:00pm",
        "3/13/24 2:05\u202fp.m.",
        "13.03.24, 14:05 Uhr",
        "13.03.2024 14.05",
        "13-03-2024 14h05",
        "13-Mar-24 14:05",
        "13MAR2024 14:05",
        "Wed, 13 March 2024 14:05",
        "March 13th, 2024 at 2.05 pm",
        "Wed Mar 13 14:05:00 2024",
        "13. März 2024 14:05",
        "14:05 13/03/2024",
    ],
)
def test_a_moment_as_people_write_it(read, text):
    log = read(f"{text};2024-03-13 15:00")
    assert log.began.tolist() == [pd.Timestamp(2024, 3, 13, 14, 5)]
    assert log.duration.tolist() == [55]


def test_rows_come_in_order_of_start_with_their_other_cells(read):
    lines = ["007;2024-03-02;2024-03-04;NA;1,5;1.10", "12;2024-03-01;2024-03-02;=A1;2;1.1"]
    log = read(*lines, header="Stops\n\npart; BEGAN ;ended;cause;cost;version", unit="days")
    assert list(log) == ["part", "began", "ended", "cause", "cost", "version", "duration", "gap"]
    assert measures(log) == ([1, 2], [1]) and np.isnan(log.gap[0])
    others = log[["part", "cause", "cost", "version"]].to_numpy().tolist()
    assert others == [["12", "=A1", 2, "1.1"], ["007", "NA", 1.5, "1.10"]]


def test_no_column_of_the_file_is_overwritten(read):
    log = read("1;3;long;a;b;c", header="began;ended;duration;note;note;")
    assert log.iloc[0].tolist()[:-1] == [1, 3, "long", "a", "b", "c", 2]


@pytest.mark.parametrize(
    ("dates", "order", "gap"),
    [
        (("01/03/2024", "02/03/2024"), "dmy", 1),
        (("01/03/2024", "02/03/2024"), "mdy", 31),
        (("1.3.24", "2.3.24"), "dmy", 1),
        (("24-03-14", "24-03-15"), "ymd", 1),
    ],
)
def test_it_asks_for_the_order_of_day_and_month(read, dates, order, gap):
    lines = [f"{date} 8:00;9:00" for date in dates]
    with pytest.raises(sl.ModelError, match=f"row 2 .*ambiguous.*date_order='{order}'"):
        read(*lines)
    assert read(*lines, date_order=order, unit="days").gap[1] == gap


def test_one_date_anywhere_settles_the_order(read):
    assert read("12/03/24;13/03/24", unit="days").duration[0] == 1
    assert read("03/12/24;03/13/24", unit="days").duration[0] == 1
    assert read("03/03/2024 8:00;9:00").began[0].month == 3
    assert read("2024-03-04;2024-03-05", date_order="dmy").duration[0] == 1440


def test_offsets_count_when_the_clocks_change(read):
    log = read("2024-03-31T01:30+01:00;2024-03-31T03:30+02:00", "2024-03-30 21:00-0500;21:20")
    assert measures(log) == ([60, 20], [90])
    assert read("2024-03-31T01:30Z;2024-03-31 01:40 UTC").began[0] == pd.Timestamp(
        "2024-03-31 01:30Z"
    )


def test_a_night_shift_with_times_of_day_alone(read):
    log = read("10 pm;10:20 PM", "23:50;12:10 AM", "0:30;0:45", "5:00;05:00:30")
    assert measures(log) == ([20, 20, 15, 0.5], [110, 40, 270])
    assert read("23:00;24:00").duration[0] == 60


def test_a_guess_at_the_day_is_never_silent(read):
    with pytest.warns(UserWarning, match="row 3 .*same day"):
        assert measures(read("10:00;10:05", "8:00;8:10")) == ([10, 5], [120])
    with pytest.warns(UserWarning, match="row 4 .*next day"):
        assert read("6:00;6:05", "22:00;22:05", "7:00;7:05").gap[2] == 540
    with pytest.warns(UserWarning, match=r"next day.*\[2\]"):
        assert read("16:00;7:00").duration[0] == 900


@pytest.mark.parametrize(
    "days", [("13/3/24", "", "15/3/24"), ("1", "1", "3"), ("45364", "", "45366")]
)
def test_a_column_of_dates(read, days):
    lines = [f"{day};{times}" for day, times in zip(days, ["8:00;8:30", "23:50;0:10", "8:00;8:05"])]
    expected = [30, 20, 5], [950, 1930]
    assert measures(read(*lines, header="Day;began;ended")) == expected
    assert measures(read(*lines, header="when;began;ended", date="when")) == expected


def test_it_asks_which_dates_go_with_the_times(read):
    line, header = "2024-03-01;8:00;2024-03-03;7:00", "from;began;to;ended"
    with pytest.raises(sl.ModelError, match=r"date=\['from', 'to'\]"):
        read(line, header=header)
    assert read(line, header=header, date=["from", "to"], unit="hours").duration[0] == 47
    with pytest.raises(sl.ModelError, match=r"date='due'.*date=\[\]"):
        read("8:00;8:05;2024-03-01", header="began;ended;due")
    assert read("8:00;8:05;2024-03-01", header="began;ended;due", date=[]).duration[0] == 5


def test_plain_numbers_and_a_stopwatch(read):
    assert measures(read("10,5;12", "0;4,25")) == ([4.25, 1.5], [10.5])
    assert measures(read("45500,25;45500,5", unit="days")) == ([0.25], [])
    assert measures(read("0:30;2:00", "58:00;61:15", clock="m:ss")) == ([1.5, 3.25], [57.5])


def test_a_spreadsheet_s_dates_that_have_lost_their_format(read):
    log = read("45500.333333;45500.340278", "45501;45501.5")
    assert measures(log) == ([10, 720], [960]) and log.began[0] == pd.Timestamp(2024, 7, 27, 8)


def test_a_log_of_arrivals_has_no_end(read):
    log = read("Mar 1, 2024 8:00", "Mar 1, 2024 8:07", header="began", end=None)
    assert list(log) == ["began", "gap"] and log.gap[1] == 7


@pytest.mark.parametrize("header", ["", "id,from,to", "Week 12\nid,from,to"])
def test_columns_by_position(read, header):
    lines = ["a,2024-03-01 08:00,2024-03-01 08:10", "b,2024-03-01 09:00,2024-03-01 09:05"]
    assert measures(read(*lines, header=header, start=1, end=2)) == ([10, 5], [60])


def test_a_header_of_numbers_is_pointed_out(read):
    lines, options = ["A,13,15", "B,16,19"], {"header": "id,1,2", "start": 1, "end": 2}
    with pytest.warns(UserWarning, match="row 1.*may be a header"):
        read(*lines, **options)
    assert measures(read(*lines, skip_rows=[1], **options)) == ([2, 3], [3])


def test_a_row_without_its_times_is_kept(read):
    with pytest.warns(UserWarning, match="row 3 has no 'ended'"):
        log = read("8:00;8:05", "9:00;")
    assert log.duration.isna().tolist() == [False, True] and log.gap[1] == 60
    log = read("?;7:00", "8:00;8:05", "9:00;open", missing=["open", "?"])
    assert log.duration.isna().tolist() == [False, True, True] and log.gap[1] == 60


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["8:00;8:05", "10:30;10:20", "11:50;1:10"], {}, r"row 3 ends .*skip_rows=\[3, 4\]"),
        (["2024-03-01 23:50;2024-03-01 00:10"], {}, "row 2 ends .* before it starts"),
        (["5;4"], {}, "row 2 ends"),
        (["8:00;8:05", ";8:30"], {}, r"row 3 has no 'began'.*skip_rows=\[3\]"),
        (["8:00;8:05", "began;ended", "9:00;9:05"], {}, "row 3 holds 'began'"),
        (["8:00;8:05", "9:00;9:05;x"], {}, "row 3 splits"),
        (['2024-03-01 8:00;"x', '2024-03-01 9:00;"'], {}, "quotation mark"),
        (["8:00;8:05", "8:61;9"], {}, "row 3 holds '8:61'"),
        (["8:00;-8:05"], {}, "row 2 holds '-8:05'"),
        (["31/02/2024 8:00;9:00"], {}, "row 2 holds"),
        (["1 Mar 8:00;9:00"], {}, "row 2 holds"),
        (["2024-03-01 8:00 CET;9:00"], {}, "row 2 holds"),
        (["13/03/2024;03/14/2024"], {}, "row 2 .* order of the other dates"),
        (["13/03/2024;14/03/2024"], {"date_order": "mdy"}, "against date_order='mdy'"),
        (["2024-03-01 8:00Z;2024-03-01 9:00"], {}, "row 2 lacks the offset"),
        (["8:00;2024-03-01 9:00"], {}, "row 2 has no date"),
        (["45:10;47:00"], {}, "clock='m:ss'"),
        (["45500.25;45500.5"], {}, "may stand for a date"),
        (["8:00-9:00;10:00"], {}, "row 2 holds"),
        (["8.50;9.10"] * 5, {}, "may stand for a date or a time"),
        (["0850;0910"], {}, "may stand for a date or a time"),
        (["8:00;8:05"], {"unit": None}, "unit='minutes'"),
        (["8:00;8:05"], {"end": "endde"}, "did you mean 'ended'"),
        (["8:00;8:05"], {"start": "begin", "end": "end"}, "did you mean 'began'"),
        (["8:00;8:05"], {"end": 0}, "same column"),
        (["8:00;8:05"], {"date_order": "dm"}, "'dmy'"),
        ([], {}, "no rows"),
        ([], {"header": ""}, "no rows"),
    ],
)
def test_mistakes_are_explained(read, lines, options, message):
    with pytest.raises(sl.ModelError, match=message):
        read(*lines, **options)


def test_a_workbook_s_dates_lose_their_dust(tmp_path):
    book, serial = openpyxl.Workbook(), 45500.0
    book.active.append(["part", "began", "ended", "pieces"])
    for _ in range(300):  # as if dragged down, so that the rounding errors add up
        book.active.append(["12", serial, serial + 1 / 1440, 3])
        serial += 7 / 1440
    for row in book.active["B2:C301"]:
        for cell in row:
            cell.number_format = "dd/mm/yy hh:mm"
    book.save(tmp_path / "stops.xlsx")
    log = read_log(tmp_path / "stops.xlsx", "began", "ended", "minutes")
    assert measures(log) == ([1] * 300, [7] * 299)
    assert (log.part[0], log.began[0], log.pieces[0]) == ("12", pd.Timestamp(2024, 7, 27), 3)


@settings(max_examples=25)
@given(
    stops=st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 720)), min_size=1, max_size=6),
    day=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"]),
    time=st.sampled_from(["%H:%M", "%H:%M:%S", "%I:%M %p"]),
    dated_end=st.booleans(),
)
def test_any_log_reads_back(read, stops, day, time, dated_end):
    def written(minutes, shape):
        return f"{datetime.datetime(2023, 1, 1) + datetime.timedelta(minutes=minutes):{shape}}"

    full = f"{day} {time}"
    lines = [f"{written(a, full)};{written(a + b, full if dated_end else time)}" for a, b in stops]
    starts, lengths = zip(*sorted(stops, key=lambda stop: stop[0]))
    assert measures(read(*lines, date_order="dmy")) == (list(lengths), np.diff(starts).tolist())


@settings(max_examples=60)
@given(st.lists(st.text("0123:-/.; pT", max_size=14), max_size=3))
def test_any_text_gives_a_log_or_a_model_error(read, lines):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            assert not (read(*lines).duration < 0).any()
    except sl.ModelError as error:
        assert str(error).startswith("stops.csv: ")


TWO_DAYS = ["8:00;8:10", "9:00;9:10"]


def on_days(*days):
    return [f"{day};{times}" for day, times in zip(days, TWO_DAYS)]


@pytest.mark.parametrize(
    ("days", "order"),
    [
        (("Mi 13.03.2024", "Do 14.03.2024"), None),
        (("mer. 13/03/2024", "jeu. 14/03/2024"), None),
        (("45364", "45365"), None),
        (("980331", "980401"), "ymd"),
        (("310398", "010498"), "dmy"),
        (("03311998", "04011998"), "mdy"),
    ],
)
def test_dates_in_disguise_are_read(read, days, order):
    assert read(*on_days(*days), header="Datum;began;ended", date_order=order).gap[1] == 1500


def test_a_date_of_six_digits_as_a_start(read):
    assert read("980331;980402", date_order="ymd", unit="days").duration[0] == 2
    assert read("980331 23:00;980401 1:00", date_order="ymd").duration[0] == 120


@pytest.mark.parametrize("name", ["Datum", "when", "Shift date", "x"])
@pytest.mark.parametrize(
    "days",
    [
        ("13-Mar", "14-Mar"),
        ("March 13th", "March 14th"),
        ("13.03.", "14.03."),
        ("3/13", "3/14"),
        ("45364", "45365"),
        ("240313", "240314"),
        ("Mi 13.03.2024", "Do 14.03.2024"),
        ("Wednesday", "Thursday"),
        ("2024-W11-3", "2024-W11-4"),
    ],
)
def test_a_column_of_dates_is_used_or_named(read, name, days):
    try:
        assert read(*on_days(*days), header=f"{name};began;ended").gap[1] == 1500
    except (sl.ModelError, UserWarning) as message:
        assert repr(name) in str(message) or "date_order" in str(message)
    assert read(*on_days(*days), header=f"{name};began;ended", date=[]).gap[1] == 60


def test_dates_beside_plain_numbers_or_undated_ends_are_pointed_out(read):
    with pytest.warns(UserWarning, match="'Date' may hold dates"):
        read("2024-03-13;170;185", "2024-03-14;190;195", header="Date;began;ended")
    with pytest.warns(UserWarning, match="'until' may hold dates"):
        read("2024-03-13 8:00;9:00;2024-03-15", header="began;ended;until")


def test_other_columns_raise_no_alarm(read):
    lines = ["Maria;A-17;12.5;saw;8:00;8:10", "Sam;A-18;3.25;mill;9:00;9:10"]
    assert read(*lines, header="who;part;mass;stage;began;ended").gap[1] == 60


@pytest.mark.parametrize(
    "line",
    [
        "1055;1105",
        "955;1005",
        "8.5;9.15",
        "8,5;9",
        "0.333333333;0.340277778",
        "0.33;0.34",
        "105500;110500",
    ],
)
def test_a_clock_is_not_subtracted_as_a_number(read, line):
    with pytest.raises(sl.ModelError, match="may stand for a date or a time"):
        read(line)
    start, end = (float(text.replace(",", ".")) for text in line.split(";"))
    assert read(line, unit=None).duration[0] == end - start
    named = {"header": "start (min);end (min)", "start": 0, "end": 1}
    assert read(line, **named).duration[0] == end - start


def test_a_clock_that_may_be_decimal_hours_is_pointed_out(read):
    with pytest.warns(UserWarning, match="taken as a number"):
        assert read("8.5;9.25", unit="hours").duration[0] == 0.75
    with pytest.warns(UserWarning, match="taken as a number"):
        read("0850;0910", unit=None)


@pytest.mark.parametrize("day", ["", "2024-03-13 "])
def test_parts_of_a_millisecond_are_kept(read, day):
    log = read(f"{day}08:00:00.00000;{day}08:00:00.00425", unit="seconds")
    assert log.duration[0] == pytest.approx(0.00425, abs=1e-9)


@pytest.mark.parametrize("line", [";8:30", "soon;8:30", "8:40;8:30"])
def test_a_long_list_of_rows_is_counted(read, line):
    with pytest.raises(sl.ModelError, match="the first 30 of 40 such rows"):
        read("8:00;8:05", *[line] * 40)
