import csv
import io
import random
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from dispatch_core import InputError
from dispatch_core.formats.table import read_raw_rows
from tests.support.workbooks import rewrite_part, write_workbook

SHEET = "xl/worksheets/sheet1.xml"


def cells_of(path):
    return [cells for _, cells in read_raw_rows(path)[0].rows]


@pytest.mark.parametrize("seed", range(40))
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, seed):
    rng = random.Random(seed)
    words = ["Södertälje", "Malmö", "1,5", "a;b", 'the "Bay"', "06:04", "x|y", "", "12"]
    width = rng.randint(2, 6)
    table = [[f"column {n}" for n in range(width)]]
    table += [[*rng.choices(words, k=width - 1), "Gävle"] for _ in range(rng.randint(3, 9))]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n", "\r"]))
    writer.writerows([["Trains, in spring"], [], *table])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman", "cp850"])
    (tmp_path / "t.csv").write_bytes(text.getvalue().encode(encoding))
    write_workbook(tmp_path / "t.xlsx", {"One": [["Trains, in spring"], [], *table]})
    for name in ("t.csv", "t.xlsx"):
        (sheet,) = read_raw_rows(tmp_path / name, ["Gävle"])
        assert sheet.rows == [(1, ["Trains, in spring"]), *enumerate(table, start=3)]


@pytest.mark.parametrize(("name", "encoding"), [("Södertälje", "cp1252"), ("Москва", "cp1251"), ("Gävle", "mac_roman")])
def test_a_code_page_is_guessed_from_its_letters_and_named(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"sep=;\ntrain;place\n1;{name}".encode(encoding))
    (sheet,) = read_raw_rows(tmp_path / "t.csv")
    assert sheet.rows == [(2, ["train", "place"]), (3, ["1", name])] and f"read as {encoding}" in sheet.assumed


def test_an_open_quotation_mark_does_not_swallow_the_rows_below(tmp_path):
    (tmp_path / "t.csv").write_text('train,place,note\n1,A,\n1,B,"late\n2,A,\n2,B,\n')
    with pytest.raises(InputError, match="line 3: a quotation mark is left open"):
        read_raw_rows(tmp_path / "t.csv")


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_each_kind_of_cell_reads_as_it_is_shown(tmp_path, epoch):
    shown = {
        time(6, 4, 30): "06:04:30",
        (0.2527777, "h:mm"): "06:04:00",
        timedelta(hours=25, minutes=10): "25:10:00",
        (1 + 70 / 1440, "hh:mm"): "25:10:00",
        (1, "hh:mm"): "24:00:00",
        datetime.fromisoformat("2025-02-17 00:00"): "2025-02-17 00:00:00",
        date(2025, 2, 17): "2025-02-17",
        (604, "0000"): "0604",
        (6.1, "0.00"): "6.10",
        (82.5, "0"): "82.5",
        101.0: "101",
        " Brook\nStreet ": "Brook Street",
    }
    assert cells_of(write_workbook(tmp_path / "t.xlsx", {"One": [list(shown)]}, epoch=epoch)) == [list(shown.values())]


def test_merged_cells_all_hold_the_value_and_a_wrong_size_loses_no_row(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", {"One": [["a", "b", "", "c"], ["", "d"]]}, merged=["A1:A2", "B1:C1"])
    rewrite_part(path, SHEET, lambda xml: xml.replace(b'ref="A1:D2"', b'ref="A1:A1"'))
    assert cells_of(path) == [["a", "b", "b", "c"], ["a", "d"]]
    rewrite_part(path, SHEET, lambda xml: xml.replace(b"B1:C1", b"B1:XFD1048576"))
    assert len(cells_of(path)) == 3


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (SHEET, lambda xml: xml + b" " * 30_000_000, "200 times its packed size"),
        (SHEET, lambda xml: xml.replace(b'<row r="1"', b'<row r="999999999"'), "more cells than the limit"),
        (SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "damaged"),
        (SHEET, lambda xml: xml[:-40], "damaged"),
        (SHEET, lambda xml: xml.replace(b"<v>7</v>", b"<f>3+4</f><v/>"), "cell B1: the formula has no saved result"),
        (SHEET, lambda xml: None, "the sheet 'One' is missing"),
        ("xl/workbook.xml", lambda xml: None, "a zip file, but no .xlsx workbook"),
    ],
    ids=["bomb", "far row", "entity", "cut", "formula", "lost sheet", "other zip"],
)
def test_a_workbook_that_cannot_be_read_whole_is_refused(tmp_path, monkeypatch, part, change, message):
    monkeypatch.setattr("dispatch_core.formats.workbook.MAX_CELLS", 10_000)
    path = write_workbook(tmp_path / "t.xlsx", {"One": [["a", 7]]})
    rewrite_part(path, part, change)
    with pytest.raises(InputError, match=message):
        read_raw_rows(path)


def test_a_damaged_workbook_reads_as_before_or_is_refused(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", {"One": [["a", time(6, 4)], ["b", 2]], "Two": [["c"]]})
    whole, sheets, rng, refused = path.read_bytes(), read_raw_rows(path), random.Random(1), 0
    for _ in range(150):
        at = rng.randrange(4, len(whole))
        path.write_bytes(whole[:at] + rng.choice([b"", bytes([whole[at] ^ 0x55]) + whole[at + 1 :]]))
        try:
            assert read_raw_rows(path) == sheets
        except InputError as error:
            refused += str(path) in str(error)
    assert refused > 75
