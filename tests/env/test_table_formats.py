import bz2
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ai_economist_env import InputError, ValidityWarning
from ai_economist_env.reading import read_table, tables

FRAME = pd.DataFrame({"who": ["a", "b"], "income": [39.475, 20000], "rate": [0.1, 0.25]})
NAMES = ["income", "rate"]


def values(table):
    return {name: column.tolist() for name, column in table.items()}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("t.xlsx", lambda path: FRAME.to_excel(path)),
        ("t.xlsx", lambda path: FRAME.to_excel(path, startrow=3, startcol=2, index=False)),
        ("t.dta", lambda path: FRAME.to_stata(path)),
        ("t.dta", lambda path: FRAME.astype({"rate": np.float32}).to_stata(path, version=118)),
        ("t.dta.gz", lambda path: FRAME.to_stata(path)),
        *[(f"t.csv.{end}", lambda path: FRAME.to_csv(path)) for end in ("gz", "bz2", "xz", "zip")],
        ("t.csv.gz", lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="utf-16")),
    ],
)
def test_every_format_gives_the_same_table(tmp_path, name, save):
    save(tmp_path / name)
    assert values(read_table(tmp_path / name, NAMES)) == FRAME[NAMES].to_dict("list")
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=f"{name}: damaged"):
        read_table(tmp_path / name, NAMES)


def test_stata_gives_codes_and_missing_values(tmp_path):
    frame = pd.DataFrame({"sex": [1, 2], "income": [5, np.nan]})
    frame.to_stata(tmp_path / "t.dta", value_labels={"sex": {1: "man", 2: "woman"}})
    assert read_table(tmp_path / "t.dta", ["sex"])["sex"].tolist() == [1, 2]
    with pytest.raises(InputError, match="row 2: income: the value is missing"):
        read_table(tmp_path / "t.dta", ["income"])


@pytest.mark.parametrize(("shown", "cell"), [("0.0%", 0.125), ('0.0"%"', 12.5), ("General", 12.5)])
def test_a_workbooks_percentages_are_what_it_shows(tmp_path, shown, cell):
    book = workbook(tmp_path / "t.xlsx", data=[[], [None, "Rate\n(%)"], *[[None, cell]] * 300])
    for row in range(3, 303):
        book["data"].cell(row, 2).number_format = shown
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", ["rate"])
    assert table["rate"].tolist() == [0.125] * 300 and table.rows[0] == 3


def test_a_sheet_is_found_or_chosen(tmp_path):
    path = tmp_path / "t.xlsx"
    workbook(path, about=[["A survey"]], blank=[], old=[["income"], [1]])
    assert read_table(path, ["income"])["income"].tolist() == [1]
    workbook(path, old=[["income"], [1]], **{"New, revised": [["income"], [2]]})
    with pytest.raises(InputError, match=r"2 sheets .*'old', 'New, revised'.*t\.xlsx#old"):
        read_table(path, ["income"])
    assert read_table(f"{path}#new, revised", ["income"])["income"].tolist() == [2]
    with pytest.raises(InputError, match="none is 'older'"):
        read_table(f"{path}#older", ["income"])


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zipfile])
def test_the_limit_holds_for_what_is_unpacked(tmp_path, monkeypatch, module):
    monkeypatch.setattr(tables, "MAX_TABLE_BYTES", 1000)
    text = b"income\n" + b"1\n" * 1000
    if module is zipfile:
        with zipfile.ZipFile(tmp_path / "t", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("t.csv", text)
    else:
        (tmp_path / "t").write_bytes(module.compress(text))
    with pytest.raises(InputError, match="unpacked, larger than the limit"):
        read_table(tmp_path / "t", ["income"])


def read(tmp_path, text, *names, **options):
    (tmp_path / "t.csv").write_text(text)
    return read_table(tmp_path / "t.csv", ["weight"], ["earnings", *names], **options)


def test_a_users_heading_beats_the_columns_own(tmp_path):
    text = "Title\nS006,earnings,e00200,\n1,2,3,\n"
    table = read(tmp_path, text, columns={"weight": "s006", "earnings": "e00200"})
    assert values(table) == {"weight": [1], "earnings": [3]}
    assert table.headings == ("S006", "earnings", "e00200")
    assert table.sources == {"weight": "S006", "earnings": "e00200"}
    assert values(read(tmp_path, text, columns={"weight": "earnings"})) == {"weight": [2]}
    with pytest.raises(InputError, match=r"no column 'e0200'.*did you mean 'e00200'"):
        read(tmp_path, text, columns={"weight": "s006", "earnings": "e0200"})
    with pytest.raises(InputError, match="unknown column 'earning'"):
        read(tmp_path, text, columns={"earning": "e00200"})


def test_a_record_is_never_taken_for_the_header(tmp_path):
    text = "weight,earnings,sex,type\n120,31000,female,couple\n95,18000,male,single\n"
    assert read(tmp_path, text, "female", "couple")["weight"].tolist() == [120, 95]
    assert read(tmp_path, "Weight,,\nweight,earnings,2019\n1,2,3\n")["earnings"].tolist() == [2]


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ("A,1,30 B,1,40 Total_(2_rows),2,70", 4),
        ("TOTAL,9,9 A,1,30 B,1,40", 2),
        ("A,1,30 B,1,40 Subtotal,2,70 C,1,5", 4),
        ("A,1,30 B,1,40 All_regions,2,35 C,1,5", 4),
        ("A,1,30 B,1,40 North_total,2,70 C,1,5 South_total,1,5 Sum_of_all,3,75", 7),
        ("A,1,30 B,1,40 Total,2,70 C,1,5 D,2,5 Total,3,10", 4),
        ("Total,2,70 A,1,30 B,1,40 Total,3,10 C,1,5 D,2,5", 2),
    ],
)
def test_totals_are_refused_wherever_they_stand(tmp_path, rows, row):
    text = f"region,weight,earnings {rows}".replace(" ", "\n").replace("_", " ")
    with pytest.raises(InputError, match=f"row {row} sums up"):
        read(tmp_path, text)
    frame = pd.read_csv(tmp_path / "t.csv")
    frame.to_stata(tmp_path / "t.dta")
    frame.astype({"region": "category"}).to_parquet(tmp_path / "t.parquet")
    for name in ("t.dta", "t.parquet"):
        with pytest.raises(InputError, match=f"row {row - 1} sums up"):
            read_table(tmp_path / name, ["weight", "earnings"])


@pytest.mark.filterwarnings("error")
def test_a_category_or_a_name_is_no_total(tmp_path):
    rows = "total,1,30\nnone,1,40\ntotal,1,25\nSummers,1,9\nAllen,1,7\n"
    assert read(tmp_path, f"loss,weight,earnings\n{rows}").rows.size == 5
    with pytest.warns(ValidityWarning, match="row 3, labelled 'Total Oil'"):
        read(tmp_path, "firm,weight,earnings\nA,1,30\nTotal Oil,1,45\nB,1,20\n")
