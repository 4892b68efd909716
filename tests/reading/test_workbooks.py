import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import simlib as sl
from simlib.reading import workbook


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbooks") / "times.xlsx"

    def saved(number_format=None, **sheets):
        book = openpyxl.Workbook()  # its first sheet stays empty
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
            if number_format:
                page["A2"].number_format = number_format
        book.save(path)
        return path

    return saved


def edit(path, old, new):
    """Change the XML of a saved workbook, to imitate what other programs write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            content = content.replace(b"<v />", b"<v></v>").replace(old, new)
            archive.writestr(name.replace(old.decode(), new.decode()), content)
    return path


def test_a_table_below_a_title_with_gaps_and_numbers_stored_as_text(save):
    rows = [["Week", 12], [], [None, "job", " Minutes"], [None, 1, 1.234], [None, 2], [0, 3, "8,5"]]
    assert sl.read_observations(save(log=rows), "minutes").tolist() == [1.234, 8.5]


def test_a_sheet_is_chosen_by_its_column_or_by_name(save):
    path = save(May=[["t"], [1]], June=[["t"], [2]], other=[["wait"], [3]])
    assert sl.read_observations(path, "wait").tolist() == [3]
    assert sl.read_observations(path, "t", sheet="june").tolist() == [2]
    with pytest.raises(sl.ModelError, match="'May' and 'June'.*sheet="):
        sl.read_observations(path, "t")
    with pytest.raises(sl.ModelError, match="did you mean 'June'"):
        sl.read_observations(path, "t", sheet="Juen")


def test_time_cells_are_durations(save):
    rows = [["t"], [datetime.time(0, 5, 30)], [datetime.timedelta(hours=26)], ["0:00:30"]]
    assert sl.read_observations(save(log=rows), unit="minutes").tolist() == [5.5, 1560, 0.5]


def test_a_typed_5_30_stays_ambiguous_although_the_spreadsheet_took_it_for_hours(save):
    path = save("h:mm", log=[["minutes"], [datetime.time(5, 30)]])
    with pytest.raises(sl.ModelError, match="clock="):
        sl.read_observations(path)
    assert sl.read_observations(path, clock="m:ss").tolist() == [5.5]
    assert sl.read_observations(path, clock="h:mm").tolist() == [330]


def test_a_typed_25_30_is_not_silently_taken_for_hours_among_minutes(save):
    rows = [["minutes"], [datetime.time(5, 30)], [datetime.timedelta(hours=25, minutes=30)]]
    with pytest.raises(sl.ModelError, match="row 3 "):
        sl.read_observations(save("h:mm", log=rows), clock="m:ss")


@pytest.mark.parametrize("cell", [datetime.date(2024, 5, 1), True, "#N/A", "=A2*2"])
def test_a_cell_that_is_no_number_is_reported(save, cell):
    with pytest.raises(sl.ModelError, match="row 3 "):
        sl.read_observations(save(log=[["t"], [1], [cell], [2]]))


def test_a_formula_gives_its_saved_result_but_a_total_is_reported(save):
    path = edit(save(log=[["t"], [2], ["=A2*2"]]), b"<v></v>", b"<v>4</v>")
    assert sl.read_observations(path).tolist() == [2, 4]
    path = edit(save(log=[["t"], [2], [2], ["=SUM(A2:A3)"]]), b"<v></v>", b"<v>4</v>")
    with pytest.raises(sl.ModelError, match=r"row 4 holds '=SUM"):
        sl.read_observations(path)


def test_a_total_that_was_dragged_from_the_next_column_is_reported(save):
    path = save(log=[["a", "t"], [1, 2], [3, 4], ["=SUM(A2:A3)", "=SUM(B2:B3)"]])
    edit(path, b"<f>SUM(A2:A3)</f>", b'<f t="shared" ref="A4:B4" si="0">SUM(A2:A3)</f>')
    edit(path, b"<f>SUM(B2:B3)</f><v></v>", b'<f t="shared" si="0"/><v>6</v>')
    with pytest.raises(sl.ModelError, match="row 4 holds '=SUM"):
        sl.read_observations(path, "t")


@pytest.mark.parametrize("shape", ["h:mm:ss", "[h]:mm:ss", "mm:ss.0", "[$-F400]h:mm:ss AM/PM"])
def test_a_duration_of_over_a_day_is_read_in_any_time_format(save, shape):
    assert sl.read_observations(save(shape, log=[["hours"], [26 / 24], ["0:30:00"]])).tolist() == [
        26,
        0.5,
    ]
    assert sl.read_observations(save(shape, log=[["hours"], [70.5]])).tolist() == [70.5 * 24]


@pytest.mark.parametrize("shape", ['0.0 "mins"', "[Red]0.00", "#,##0", "0.00E+00"])
def test_a_format_does_not_change_a_plain_number(save, shape):
    assert sl.read_observations(save(shape, log=[["t"], [12.345]])).tolist() == [12.345]


def test_thousands_stored_as_text_among_numbers_are_in_doubt(save):
    with pytest.raises(sl.ModelError, match="row 3 .* ambiguous"):
        sl.read_observations(save(log=[["t"], [1500], ["1.250"]]))


def test_a_name_in_two_fonts_is_found_and_a_hidden_sheet_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 1), (book.create_sheet("old"), 2)):
        sheet.append([CellRichText("min", TextBlock(InlineFont(b=True), "utes"))])
        sheet.append([value])
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "times.xlsx")
    assert sl.read_observations(tmp_path / "times.xlsx", "minutes").tolist() == [1]


def test_a_damaged_sheet_is_never_read_in_part(save):
    path = edit(save(log=[["t"], *[[n] for n in range(3000)]]), b'<row r="2900">', b"<row")
    with pytest.raises(sl.ModelError, match="no readable"):
        sl.read_observations(path)


def test_a_wrongly_recorded_size_hides_no_rows(save):
    path = edit(save(log=[["t"], [1], [2], [3]]), b'ref="A1:A4"', b'ref="A1:A2"')
    assert sl.read_observations(path).tolist() == [1, 2, 3]


def test_a_small_file_that_unpacks_past_the_limit_is_refused(save, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 100_000)
    path = edit(save(log=[["t"], [1]]), b"<sheetData>", b"<sheetData>" + b" " * 100_000)
    with pytest.raises(sl.ModelError, match="unpacks to"):
        sl.read_observations(path)


@settings(max_examples=10)
@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=10))
@pytest.mark.filterwarnings("ignore:row .* is the sum")
def test_any_numbers_read_back(save, values):
    path = save(log=[[value] for value in values])
    assert sl.read_observations(path) == pytest.approx(values, rel=1e-14)


def written(folder, *cells, shape=None):
    """Save a column as XlsxWriter does. A pair is a formula and its result."""
    with xlsxwriter.Workbook(folder / "times.xlsx") as book:
        sheet, style = book.add_worksheet("log"), book.add_format({"num_format": shape or 0})
        for row, cell in enumerate(["minutes", *cells]):
            first, *result = cell if isinstance(cell, tuple) else [cell]
            sheet.write(row, 0, first, style, *result)
    return folder / "times.xlsx"


@pytest.mark.parametrize(
    "formula",
    [
        "=ROUND(AVERAGE(A2:A4),1)",
        "=SUBTOTAL(101,[minutes])",
        "=SUBTOTAL(101,Table1[minutes])",
        "=SUM($A$2:$A$4)/COUNT(A2:A4)",
        "=(A2+A3+A4)/3",
        "=AVERAGE(log!A2:C4)",
        "=AVERAGE(times)",
        "=AVERAGE(OFFSET(A2,0,0,3))",
    ],
)
def test_any_summary_of_the_column_is_reported(tmp_path, formula):
    path = written(tmp_path, 1, 2, 9, (formula, 4), ("=A5*60", 240))
    with pytest.raises(sl.ModelError, match="row 5 holds '=.*row 6 holds '=A5"):
        sl.read_observations(path)
    assert sl.read_observations(path, skip_rows=[5, 6]).tolist() == [1, 2, 9]


@pytest.mark.parametrize(
    "formula", ["=MAX(A2:A3)+B4", "=A3+2", "=SUM(May!A2:A3)", "=Table1[@end]", "=LOG10(B2)"]
)
def test_other_formulas_are_measurements(tmp_path, formula):
    assert sl.read_observations(written(tmp_path, 1, 2, (formula, 4))).tolist() == [1, 2, 4]


@pytest.mark.parametrize("shape", [None, "h:mm:ss"])
def test_formulas_that_were_never_calculated_are_refused(tmp_path, shape):
    with pytest.raises(sl.ModelError, match="row 3 .*never calculated; open .* save it"):
        sl.read_observations(written(tmp_path, 0.5, "=C3-B3", "=C4-B4", shape=shape))


def test_a_result_of_0_among_others_is_a_result(tmp_path):
    path = written(tmp_path, ("=C2-B2", 0), ("=C3-B3", 2))
    assert sl.read_observations(path).tolist() == [0, 2]


@pytest.mark.parametrize("shape", [19, 21, 33, 45, 46, 47, 'h"時"mm"分"ss"秒"'])
def test_built_in_time_formats(tmp_path, shape):
    assert sl.read_observations(written(tmp_path, 330 / 86400, shape=shape)).tolist() == [5.5]


@pytest.mark.parametrize(
    ("cell", "shape"), [(-0.1, "h:mm:ss"), (-0.1, 20), (12.5, 14), (("=1/0", "#DIV/0!"), None)]
)
def test_a_cell_that_calamine_would_disguise_is_reported(tmp_path, cell, shape):
    with pytest.raises(sl.ModelError, match="row 3 "):
        sl.read_observations(written(tmp_path, "0:05:00", cell, shape=shape))


def test_a_workbook_part_with_another_name(tmp_path):
    path = edit(written(tmp_path, 1, 2), b"workbook.xml", b"workbook2.xml")
    assert sl.read_observations(path).tolist() == [1, 2]


def test_an_escaped_line_break_in_a_name(tmp_path):
    path = edit(written(tmp_path, 1, 2), b">minutes<", b">repair_x000a_time<")
    assert sl.read_observations(path, "repair time").tolist() == [1, 2]


def test_an_error_is_found_among_cells_that_have_no_address(save):
    path = save(log=[["job", "t"], [1, 5], [2, "#N/A"]])
    for address in ("A1", "B1", "A2", "B2", "A3", "B3", "1", "2", "3"):
        edit(path, f' r="{address}"'.encode(), b"")
    assert sl.read_observations(path, "t", missing="#N/A").tolist() == [5]
    with pytest.raises(sl.ModelError, match="row 3 holds '#N/A'"):
        sl.read_observations(path, "t")


def test_one_far_away_cell_does_not_exhaust_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = 7
    book.active["XFD5000"].number_format = "0.0"  # an empty cell takes no room
    book.save(tmp_path / "far.xlsx")
    assert sl.read_observations(tmp_path / "far.xlsx").tolist() == [7]
    book.active["XFD5000"] = "x"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(sl.ModelError, match="row 5000 and column XFD"):
        sl.read_observations(tmp_path / "far.xlsx")


def xls(folder, *cells, shape="General"):
    book = xlwt.Workbook()
    book.add_sheet("empty")
    sheet = book.add_sheet("log")
    for row, cell in enumerate(["minutes", *cells]):
        if cell == "#DIV/0!":
            sheet.row(row).set_cell_error(1, cell)
        else:
            sheet.write(row, 1, cell, xlwt.easyxf(num_format_str=shape))
    book.save(folder / "times.xls")
    return folder / "times.xls"


def ods(folder, *cells, repeat=1):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="log")
    for cell in [{"valuetype": "string", "text": "minutes"}, *cells]:
        marks = dict(cell) if isinstance(cell, dict) else {"valuetype": "float", "value": cell}
        shown = marks.pop("text", None)
        row, element = table.TableRow(), table.TableCell(**marks)
        if shown:
            element.addElement(text.P(text=shown))
        row.addElement(table.TableCell(numbercolumnsrepeated=2))
        row.addElement(element)
        sheet.addElement(row)
    row.setAttribute("numberrowsrepeated", repeat)
    book.spreadsheet.addElement(sheet)
    book.save(folder / "times.ods")
    return folder / "times.ods"


def test_xls_and_ods_give_numbers_and_durations(tmp_path):
    assert sl.read_observations(xls(tmp_path, 3, 1.5)).tolist() == [3, 1.5]
    assert sl.read_observations(ods(tmp_path, 3, 1.5, repeat=2)).tolist() == [3, 1.5, 1.5]
    path = xls(tmp_path, 330 / 86400, 26 / 24, shape="h:mm:ss")
    assert sl.read_observations(path).tolist() == [5.5, 1560]
    times = [{"valuetype": "time", "timevalue": each} for each in ("PT00H05M30S", "PT26H00M00S")]
    assert sl.read_observations(ods(tmp_path, *times)).tolist() == [5.5, 1560]
    with pytest.raises(sl.ModelError, match="clock="):
        sl.read_observations(xls(tmp_path, 5.5 / 24, shape="h:mm"))


@pytest.mark.parametrize(
    ("kind", "cell", "message"),
    [
        (xls, "#DIV/0!", "'#"),
        (xls, xlwt.Formula("ROUND(AVERAGE(B2:B3),1)"), "'=.*B2:B3"),
        (xls, xlwt.Formula("A4*2"), "never calculated"),
        (ods, {"formula": "of:=1/0", "valuetype": "string", "text": "#DIV/0!"}, "'#DIV"),
        (ods, {"formula": "of:=SUM([.C2:.C3])", "valuetype": "float", "value": 3}, "'=SUM"),
        (ods, {"formula": "of:=[.A4]*2"}, "never calculated"),
    ],
)
def test_xls_and_ods_report_errors_totals_and_formulas_without_result(
    tmp_path, kind, cell, message
):
    with pytest.raises(sl.ModelError, match=f"row 4 .*{message}"):
        sl.read_observations(kind(tmp_path, 1, 2, cell))


def test_a_row_repeated_past_the_limit_is_refused(tmp_path):
    with pytest.raises(sl.ModelError, match="too many cells"):
        sl.read_observations(ods(tmp_path, 1, repeat=10**8))
