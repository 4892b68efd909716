import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.reading import decoding, delimited


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reading") / "times.csv"

    def saved_and_read(content, *column, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sl.read_observations(path, *column, **options).tolist()

    return saved_and_read


@pytest.mark.parametrize(
    "text",
    [
        "12.5\n8\n1234.25",
        "12.5, 8, 1234.25\n",
        "12.5,8,1234.25",
        "12.5 8   1234.25",
        "12,5; 8; 1234,25",
        "[12.5, 8,\n 1234.25]",
        "12,5\n8\n1.234,25\n",
        "12.5\n8\n1,234.25\n",
        "12,5\n8\n1 234,25\n",
        "12.5\n8\n1'234.25\n",
        "12.5,\n8,\n1234.25\n",
        "12,5;\n8;\n1234,25;\n",
        "\n\n 1.25e1 \n\n  \n+8.\n\u00a01234.25\n\x1a",
        "minutes\n12,5\n8,0\n1234,25",
        'minutes\n"12,5"\n""\n"8"\n"1234,25"',
        "# minutes\n12.5\n8\n1234.25",
        "repair time\n12,5\n8\n1 234,25",
        "Repairs, week 12\n\nminutes\n12,5\n8\n1234,25",
        "machine,minutes\nM1,12.5\nM2,8\nM1,1234.25",
        "lathe;12,5\nmill;8\nlathe;1234,25",
        "day,minutes\n2024-03-01,12.5\n2024-03-02,8\n2024-03-03,1234.25",
        "who,minutes\nAnn,\nAnn,12.5\nBo,8\nBo,1234.25",
    ],
)
def test_a_lone_column_of_numbers_needs_no_name(read, text):
    assert read(text) == [12.5, 8, 1234.25]


@pytest.mark.parametrize(
    "text",
    [
        "job,minutes\n1,12.5\n2,8\n3,1234.25\n",
        "job , MINUTES \r\n1 , 12.5\r\r\n2 , 8\r3 , 1234.25",
        'job,minutes\n1,12.5\n,\n2,8\n3,\n4\n5,"1,234.25"\n,,\n',
        "sep=;\njob;minutes\n1;12,5\n2;8\n3;1\u202f234,25",
        "job\tminutes\n1\t12,5\n2\t8\n3\t1.234,25",
        "job|minutes\n1|12.5\n2|8\n3|1234.25",
        "job  minutes\n  1   12.5\n  2   8\n  3   1234.25",
        "job minutes\n1 12,5\n2 8,0\n3 1234,25",
        "Minutes\njob,minutes\n1,12.5\n2,8\n3,1234.25",
        "Repairs, all\nBy Ann, Bo\nWeek;12\n\njob;minutes\n1;12,5\n2;8,0\n3;1234,25",
        "Repairs; all of them\njob,minutes,note\n1,12.5,a; b\n2,8,c; d\n3,1234.25,e; f",
        'job,note,minutes\n1,"two\nlines",12.5\n2,5" belt,8\n3,nul\0,1234.25',
        ",minutes\n0,12.5\n1,8\n2,1234.25",
        "minutes,job\n12.5,a,\n8,b,\n1234.25,c,",
    ],
)
def test_a_named_column_is_found(read, text):
    assert read(text, "minutes") == [12.5, 8, 1234.25]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Durée", code) for code in ("utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252")]
    + [("Время", "cp1251"), ("Doba běhu", "cp1250"), ("時間", "cp932"), ("Größe", "cp850")],
)
def test_names_are_found_in_any_encoding(read, name, encoding):
    assert read(f"job;{name}\n1;2,5\n2;4\n".encode(encoding), name.upper()) == [2.5, 4]


@pytest.mark.parametrize(
    ("text", "given", "cure", "expected"),
    [
        ("a,b\n1,2\n3,4", {}, {"column": "b"}, [2, 4]),
        ("1.5,2\n3.5,4", {}, {"column": 1}, [2, 4]),
        ("1.5 2 3\n4 5", {}, {"column": "all"}, [1.5, 2, 3, 4, 5]),
        ("t,t\n1,2\n3,4", {"column": "t"}, {"column": 1}, [2, 4]),
        ("t\n1,234\n987", {}, {"decimal": "."}, [1234, 987]),
        ("t\n1,234\n987", {}, {"decimal": ","}, [1.234, 987]),
        ("t\n1.250\n98", {}, {"decimal": ","}, [1250, 98]),
        ("12,5, 13,5, 14", {}, {"decimal": ","}, [12.5, 13.5, 14]),
        ("12,5 13,5 14", {}, {"decimal": ","}, [12.5, 13.5, 14]),
        ("12,5, 13,5, 14", {}, {"delimiter": ","}, [12, 5, 13, 5, 14]),
        ("[1,234.5, 2]", {}, {"decimal": "."}, [1234.5, 2]),
        ("time, minutes\n12,5\n13\n7,25", {}, {"decimal": ","}, [12.5, 13, 7.25]),
        ("job, t\n1,5\n2,25", {"column": "t"}, {"delimiter": ","}, [5, 25]),
        ("a,t\nx,1\nSubtotal,1\n" + "y,2\n" * 20, {}, {"skip_rows": [3]}, [1] + [2] * 20),
        ("a,b,t\nx,y,1\n,Total time,1\n,Mittelwert,1", {}, {"skip_rows": [3, 4]}, [1]),
        ("a,t\nx,1\nMean,1\nMax,1", {}, {"skip_rows": [3, 4]}, [1]),
        ("t,a\n1,x\n3,y\n2,mean", {}, {"skip_rows": [4]}, [1, 3]),
        ("t\n1.234\n987", {}, {"decimal": ","}, [1234, 987]),
        ("a;t\nx;1.234\ny;2.500", {}, {"decimal": ","}, [1234, 2500]),
        ('a,t\nx,"1,234"\ny,5', {}, {"decimal": "."}, [1234, 5]),
        ("12,5\n13,25", {}, {"decimal": ","}, [12.5, 13.25]),
        ("1,234\n2,345", {}, {"decimal": "."}, [1234, 2345]),
        ("1 234\n2 345", {}, {"decimal": "."}, [1234, 2345]),
        ("100,200,300", {}, {"delimiter": ","}, [100, 200, 300]),
        ("t\n5:30\n1:00:30", {"unit": "minutes"}, {"clock": "m:ss"}, [5.5, 60.5]),
        ("t\n5:30\n1:00:30", {"unit": "minutes"}, {"clock": "h:mm"}, [330, 60.5]),
        ("t\n0:05:30\n26:00:01,5\n0", {}, {"unit": "seconds"}, [330, 93601.5, 0]),
        ("t (h:min:sec)\n1:30:00", {}, {"unit": "hours"}, [1.5]),
        ("t\n1\nn/a\n2", {}, {"missing": ["n/a"]}, [1, 2]),
        ("a,t\nx,1\ny,2\nTotal:,3", {}, {"skip_rows": [4]}, [1, 2]),
    ],
)
def test_doubt_is_an_error_that_names_the_argument_that_settles_it(
    read, text, given, cure, expected
):
    ((argument, value),) = cure.items()
    with pytest.raises(sl.ModelError) as error:
        read(text, **given)
    assert f"{argument}={value!r}" in str(error.value)
    assert read(text, **given | cure) == expected


def test_three_decimals_are_not_taken_for_thousands(read):
    assert read("1.234\n12.500\n7.000\n") == [1.234, 12.5, 7]
    assert read("t\n1,234\n0,500") == [1.234, 0.5]


@pytest.mark.parametrize(
    ("name", "expected"), [("Minutes", 90), ("repair_min", 90), ("time (s)", 5400), ("hours", 1.5)]
)
def test_durations_come_back_in_the_unit_that_the_header_names(read, name, expected):
    assert read(f"job,{name}\n1,1:30:00", name) == [expected]
    assert read(f"job,{name}\n1,1:30:00", name, unit="days") == [1 / 16]


@pytest.mark.parametrize(
    "cell",
    ["12 min", "about 12.5", "1O", "NaN", "inf", "#DIV/0!", "-", "1_000", "1.2.3", "12²", "1e999"],
)
@pytest.mark.parametrize("row", [1, 2, 3])
def test_a_cell_that_is_no_number_is_reported_wherever_it_stands(read, cell, row):
    cells = ["1.5", "2.5"]
    cells.insert(row - 1, cell)
    with pytest.raises(sl.ModelError, match=f"row {row} "):
        read("\n".join(cells))
    with pytest.raises(sl.ModelError, match=f"row {row + 3} "):
        read("\n".join(["Title", "", "t", *cells]), "t")


@pytest.mark.parametrize(
    "text",
    [
        "job,t\n1,2.5\n2,12,5\n3,4",  # a decimal comma cuts the number in two
        "job,t,note\n1,2.5,\n2,12,5,\n3,4,",
        "t,who,note\n2.5,Ann,\n1,234.5,Bo,\n4,Ann,",
        "job,t\n1,2.5\n2;12.5\n3,4",
        "job t wait\n1 2.5 4\n2     5\n3 1.5 6",
        'job,t,note\n1,2.5,jam\n2,3.5,"\n3,4.5,"\n4,5.5,jam',  # ditto marks
        'job,t,note\n1,2.5,jam\n2,3.5,"worn\n3,4.5,jam\n',
        "job;t\n1;2,5\n2;3.5\n3;4,5",
        "job,t\n1,0:02:30\n2,45\n3,0:01:00",
        "job,t\n1,0:02:30\n2,0:75:00",
    ],
)
def test_a_row_that_would_be_misread_is_reported(read, text):
    with pytest.raises(sl.ModelError, match="row 3 "):
        read(text, "t", unit="minutes")


def test_a_guess_between_title_and_header_is_never_silent(read):
    with pytest.warns(UserWarning, match="row 2, .*'broken'"):
        assert read("minutes\nbroken\n1\n2") == [1, 2]
    with pytest.warns(UserWarning, match="row 2, .*'broken'"):
        assert read("who,minutes,note\nAnn,broken,\nBo,1,jam") == [1]


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("day,101,102\nMon,4.5,6\nTue,5,7", 1, [4.5, 5]),
        ("Repairs\nwho;2023;2024\nAnn;4;6\nBo;5;9", 2, [6, 9]),
        (",0\n0,4.5\n1,5.5", 1, [4.5, 5.5]),
        ("who,7,3\nAnn,4.5,6.1\nBo,5.2,7.5", 1, [4.5, 5.2]),
        ("2024\n4.5\n6\n5", None, [4.5, 6, 5]),
        ("1 2\n4.5 6\n5 9", "all", [4.5, 6, 5, 9]),
    ],
)
def test_a_header_of_numbers_is_pointed_out(read, text, column, expected):
    row = 1 + text.startswith("Repairs")
    with pytest.warns(UserWarning, match=rf"may be a header.*skip_rows=\[{row}\]"):
        read(text, column)
    assert read(text, column, skip_rows=row) == expected


@pytest.mark.filterwarnings("error")
def test_a_first_row_like_the_others_is_data(read):
    assert read("Mon,4,6\nTue,4.5,6\nWed,5,7", 1) == [4, 4.5, 5]
    assert read("1,2\n2,7\n3,4", 1) == [2, 7, 4]
    assert read("1,12\n2,7.5\n3,4.5", 1) == [12, 7.5, 4.5]
    assert read("40\n3\n9\n5") == [40, 3, 9, 5]


@pytest.mark.parametrize(
    "text",
    [
        "3.1 4.2 5.0\n2.2 6.1 7.3\n1.9",
        "3.1,4.2,5.0\n2.2,6.1,7.3\n1.9",
        "3.1, 4.2, 5.0,\n2.2, 6.1, 7.3,\n1.9",
        "3,1 4,2 5,0\n2,2 6,1 7,3\n1,9",
        "Repair times\n3.1\n4.2\n5.0 2.2\n6.1\n7.3\n1.9",
        "3.1\t4.2\t5.0\n2.2\n6.1\n7.3\n1.9",
    ],
)
def test_the_lines_of_a_block_may_have_any_length(read, text):
    assert read(text, "all") == [3.1, 4.2, 5, 2.2, 6.1, 7.3, 1.9]


def test_a_word_anywhere_in_a_block_is_reported(read):
    with pytest.raises(sl.ModelError, match="row 2 holds 'lost'"):
        read("3.1,4.2,5.0\n2.2,lost,7.3\n1.9,2.5,3.5", "all")
    with pytest.raises(sl.ModelError, match="row 2 holds '6,1'"):
        read("3.1;4.2;5.0\n2.2;6,1;7.3", "all")


def test_a_total_without_a_label_is_pointed_out(read):
    with pytest.warns(UserWarning, match=r"skip_rows=\[6\]"):
        assert read("t\n5.5\n6\n7\n\n18.5") == [5.5, 6, 7, 18.5]


def test_a_note_that_starts_like_a_total_is_no_total(read):
    assert read("job,cause,t\n1,jam,5\n2,total failure,60", "t") == [5, 60]


@pytest.mark.parametrize("mark", [-999, -999.0, "-999"])
def test_a_code_for_missing_is_matched_by_its_value(read, mark):
    assert read("t\n1,5\n-999\n-999,0\n2", missing=[mark]) == [1.5, 2]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no numbers"),
        ("minutes\n", {}, "no numbers"),
        ("job,minutes\n1,2.5", {"column": "minuets"}, "did you mean 'minutes'"),
        ("1.5\n2.5", {"column": "minutes"}, "no header"),
        ("1.5\n2.5", {"column": 1}, "past the last"),
        ("1.5\n2.5", {"column": -1}, "whole number"),
        ("t\n1.5", {"decimal": ","}, "row 2 .* decimal=','"),
        ("seconds\n90", {"unit": "minutes"}, "plain numbers of seconds"),
        ("t\n5.30", {"clock": "m:ss"}, "plain numbers"),
        ("minutes\n5:30:00\n6:10:00", {"clock": "m:ss"}, "row 2 .* counts as hours"),
        ("1.5", {"unit": "min"}, "'minutes'"),
        ("1.5", {"encoding": "klingon"}, "encoding="),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\3\0\0\0\6", {}, "save it as .xlsx"),
        (b"PK\x03\x04 cut short", {}, "save it as .xlsx"),
    ],
)
def test_mistakes_are_explained(read, content, options, message):
    with pytest.raises(sl.ModelError, match=message):
        read(content, **options)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "repairs.csv").touch()
    with pytest.raises(sl.ModelError, match="did you mean 'repairs.csv'"):
        sl.read_observations(tmp_path / "repair.csv")
    with pytest.raises(sl.ModelError, match="folder"):
        sl.read_observations(tmp_path)


def test_too_large_a_file_is_refused(read, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(decoding.MAX_BYTES + 1)
    with pytest.raises(sl.ModelError, match="limit is 100 MB"):
        sl.read_observations(tmp_path / "huge.csv")
    with pytest.raises(sl.ModelError, match="5,000,000 rows"):
        read("\n" * (delimited.MAX_ROWS + 1))


def test_rows_far_below_the_top_count_as_much_as_the_first(read):
    values = np.random.default_rng(1).exponential(size=5000).tolist()
    assert read("\n".join(map(str, values))) == values
    assert read(",".join(map(str, values * 3))) == values * 3
    assert read("t\n" + "7\n" * 3000 + "7,5")[-2:] == [7, 7.5]
    with pytest.raises(sl.ModelError, match="row 3002 "):
        read("t\n" + "7\n" * 3000 + "seven")


@given(
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=12),
    marks=st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ", ", ",\u00a0"]),
    delimiter=st.sampled_from(",;\t"),
    columns=st.sampled_from(["t", "jt", "tj", "ntj", "jtn"]),
    title=st.sampled_from(["", "Repairs", "Line 2, März; draft"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
@pytest.mark.filterwarnings("ignore:row .* is the sum")
def test_any_saved_table_reads_back(read, cents, marks, delimiter, columns, title, end, encoding):
    def line(**cells):
        quoted = (f'"{cells[key]}"' if delimiter in cells[key] else cells[key] for key in columns)
        return delimiter.join(quoted)

    style = {ord("."): marks[0], ord(","): marks[1:]}
    lines = [title, line(j="job", t=" Zeit ", n="note")] + [
        line(j=str(job), t=f"{value / 100:,.2f}".translate(style), n="belt, worn; 2 of them")
        for job, value in enumerate(cents)
    ]
    assert read(end.join(lines).encode(encoding), "zeit") == [value / 100 for value in cents]


@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=12))
@pytest.mark.filterwarnings("ignore:row .* is the sum")
def test_any_durations_read_back(read, seconds):
    lines = [f"{each // 3600}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
    assert read("\n".join(lines), unit="seconds") == seconds


@given(
    st.binary(max_size=40) | st.text('019.,;:" \t\n-et[]', max_size=30),
    st.sampled_from([None, "t", 1]),
)
@pytest.mark.filterwarnings("ignore:took row", "ignore:row .* is the sum")
def test_any_bytes_give_finite_numbers_or_a_model_error(read, content, column):
    try:
        assert np.isfinite(read(content, column)).all()
    except sl.ModelError as error:
        assert str(error).startswith("times.csv: ")
