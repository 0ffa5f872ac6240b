import csv

import numpy as np
import openpyxl
import pytest

from pfm.errors import InputError
from pfm.io import grids, text
from pfm.io.export import table_bytes
from pfm.io.tables import read_table
from pfm.io.text import read_text
from pfm.io.units import Dimension

CLEAN = "id,Stress [MPa],Rupture time (h)\nA,120.5,11456.8\nB,100,12.5\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        path = tmp_path / "tests.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


FORMS = {
    "clean": CLEAN,
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "id  Stress [MPa]  rupture_time_h\nA  120.5  11456.8\nB  100  12.5",
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons": "id;Stress, MPa;Rupture time, h\nA;120,5;11.456,8\nB;100;12,5",
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("11456.8", '"11,456.8"'),
    "title": "Creep tests\nHeats,2\n\n" + CLEAN + ",,\n\n",
    "comments": '# a 5" bar\n' + CLEAN.replace("\nB", "\n# second rig\n\nB"),
    "commented header": "# Creep\n# " + CLEAN,
    "hash labels": CLEAN.replace("\nA", "\n#1").replace("\nB", "\n#2"),
    "row of units": "id,Stress,Rupture time\n,MPa,h\nA,120.5,11456.8\nB,100,12.5",
    "row of dashes": CLEAN.replace("\nA", "\n-,-,-\nA"),
    "units in cells": "id,Stress,Rupture time\nA,0.1205 GPa,11456.8 h\nB,100 MPa,750 min",
    "full width": "id,Ｓｔｒｅｓｓ（ＭＰａ）,Rupture time\nA,１２０．５,11456.8\nB,1.0×10²,12.5",
    "other units": "id,stress.GPa,rupture_time_min\nA,0.1205,687408\nB,0.1,750",
    "total": CLEAN + "Total,220.5,11469.3\n",
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_clean_numbers(saved, content):
    table = read_table(saved(content))
    assert table.numbers(["sigma", "stress"], Dimension.STRESS) == pytest.approx([120.5, 100], rel=1e-10)
    assert table.numbers("rupture time", Dimension.TIME) == pytest.approx([11456.8, 12.5], rel=1e-10)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        *(
            ("温度 (℃),応力\n550,1\n", name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932")
        ),
        *((line, "cp1252") for line in ("T (°C)\n", "µm,N/mm²\n", "Température élevée\n", "don’t\n", "Größe\n")),
        *((line, "cp932") for line in ("T (℃)\n", "疵の深さ\n", "SUS316鋼,550\n", "ΔK\n")),
    ],
)
def test_encodings_are_recognised(saved, content, encoding):
    assert read_text(saved(content.replace("\n", "\r\n"), encoding)) == content


def test_an_ambiguous_code_page_is_refused_unless_named_or_only_in_a_comment(saved):
    with pytest.raises(InputError, match=r"Windows-1252 and .* in Shift-JIS"):
        read_text(saved(b"1,\xe9\xe8\n"))
    assert read_text(saved(b"1,\xe9\xe8\n"), "cp1252") == "1,éè\n"
    assert read_text(saved(b"a = 1 # \xe9\xe8\n")).startswith("a = 1 #")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("stress,b\n1,2\nabout 5,3\n4,5", r'tests.csv, row 3, column "stress" is "about 5"'),
        ("stress,b\n,2\n5,3\n4,5", "row 2.* is empty"),
        ("stress,b\n#N/A,#N/A\n5,3\n4,5", "row 2.*#N/A"),
        ("stress\nabout 5\n5\n4", "row 2.*about 5"),
        ("stress\nnan\n5\n4", "row 2.*nan"),
        ("stress\n1_0\n5\n4\n3\n1_0", "1_0"),
        ("stress\n1e999\n5", "row 2.*finite"),
        ("stress,b\n1,5,2\n5,3", "row 2 has 3 cells"),
        ("stress;b\n1,234;2\n5;3", "row 2.*decimals or thousands"),
        ("stress;b\n1.234;2\n5;3", "row 2.*decimals or thousands"),
        ("stress;b\n1,5;2\n5.5;3", "row 3.*one mark"),
        ("1,5\n2,5\n", "one number with a decimal comma, or two"),
        ('stress,b\n1,"x\n2,y\n3,z', "row 2: a quotation mark"),
        ("load,b\n1,2", 'no column "stress".*"load", "b"'),
        ("stress_MPa,stress_ksi\n1,2", "could be any of"),
        ("stress (mm)\n1", "does not measure a stress"),
        ("stress (x1000)\n1", "not a unit"),
        ("stress [MPa]\n1 ksi\n2", "row 2.*in ksi"),
        ("stress\n1 ksi\n2", "row 2.*in ksi"),
        ("stress,b\n", "no rows"),
        ("", "empty"),
        (b"%PDF-1.4", "not a text file"),
        (b"PK\x03\x04 broken", "damaged"),
        ("Напряжение,b\n1,2".encode("cp1251"), "encoding"),
    ],
)
def test_bad_tables_are_refused_with_the_place_and_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content)).numbers("stress", Dimension.STRESS)


def test_a_reciprocal_unit_is_not_the_number_one(saved):
    table = read_table(saved("stress,rate\n-,1/s\n100,2\n200,3"))
    assert table.numbers("rate", Dimension.STRAIN_RATE).tolist() == [7200, 10800]


def test_the_decimal_mark_comes_from_the_option_or_another_column(saved):
    assert read_table(saved("a;b\n1,234;2"), decimal=",").numbers("a", None) == [1.234]
    assert read_table(saved("a;b\n1,234;2"), decimal=".").numbers("a", None) == [1234]
    assert read_table(saved("a;b\n1.234;2,5")).numbers("a", None) == [1234]


def test_a_stated_unit_must_agree_with_the_header(saved):
    table = read_table(saved("length.inch,size,T [K],t\n2,10,823.15,7"))
    assert table.numbers("length", Dimension.LENGTH, unit="in") == pytest.approx([50.8])
    assert table.numbers("size", Dimension.LENGTH, unit="mil") == pytest.approx([0.254])
    assert table.numbers("T", Dimension.TEMPERATURE) == pytest.approx([550])
    assert table.numbers("t", Dimension.TIME) == [7]
    with pytest.raises(InputError, match='in inch, but its unit was given as "mm"'):
        table.numbers("length", Dimension.LENGTH, unit="mm")


@pytest.mark.parametrize("content", ["1.5\n-2\n3", "1,5\n-2\n3", "load\n1,5\n-2,0\n3,0", "Load, MPa\n1,5\n-2,0\n3,0"])
def test_a_single_column(saved, content):
    table = read_table(saved(content))
    assert table.numbers(table.columns[0], Dimension.STRESS).tolist() == [1.5, -2, 3]


def test_rows_that_are_left_out_are_told(saved):
    table = read_table(saved("Title\na,b\n1,2\n# 3,4\n5,6\nMean,4"))
    assert len(table) == 2
    assert [note.split("csv, ")[1][:5] for note in table.notes] == ["row 1", "row 4", "row 6"]
    assert "1 of the rows" in read_table(saved("load\n1\n\n2\n\n")).notes[0]


def test_limits_and_missing_files(saved, tmp_path, monkeypatch):
    for path, message in (tmp_path, "folder"), (tmp_path / "none.csv", "no such file"):
        with pytest.raises(InputError, match=message):
            read_table(path)
    monkeypatch.setattr(grids, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read_table(saved(CLEAN))
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than"):
        read_table(saved(CLEAN))


def test_a_workbook_with_a_title_percent_cells_and_two_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "tests.xlsx"
    for row in ["Cyclic tests"], [], [None, "stress", "strain (%)"], [None, 1.234, 0.005], [None, "２５０", 0.75]:
        book.active.append(row)
    book.active["C4"].number_format = "0.0%"
    book.create_sheet("empty", 0).append(["Read me"])
    book.save(path)
    table = read_table(path)
    assert table.numbers("stress", Dimension.STRESS).tolist() == [1.234, 250]
    assert table.numbers("strain", Dimension.NUMBER) == pytest.approx([0.005, 0.0075])
    book["empty"].append(["other", 1])
    book.save(path)
    with pytest.raises(InputError, match="several sheets"):
        read_table(path)
    assert len(read_table(path, sheet="SHEET")) == 2


def test_written_text_stays_text(tmp_path):
    columns = {"=name": ["=1+1", "@x", "配管"], "value": np.array([-1.5, np.nan, 0.1 + 0.2])}
    for path in tmp_path / "out.xlsx", tmp_path / "out.csv":
        path.write_bytes(table_bytes(path, columns))
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(x, "s") for x in ("=name", "=1+1", "@x", "配管")]
    assert sheet["B2"].value == -1.5
    lines = (tmp_path / "out.csv").read_text("utf-8").splitlines()
    expected = [["\ufeff'=name", "value"], ["'=1+1", "-1.5"], ["'@x", ""], ["配管", repr(0.1 + 0.2)]]
    assert list(csv.reader(lines)) == expected
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "out.xlsx"]
