import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import dump_yaml, parse_yaml, read_table, read_text, read_yaml

PLAIN = "income,rate\n1234.5,0.1\n20000,0.25\n"


@pytest.fixture
def write(tmp_path):
    def call(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return call


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(write, encoding, line_end):
    text = "Einkünfte\n1\u00a0234 €\n"
    assert read_text(write(text.replace("\n", line_end).encode(encoding))) == text


def test_yaml_values_are_never_silently_garbled(write):
    assert read_yaml(write("a: Größe, 5 €".encode("cp1252"))) == {"a": "Größe, 5 €"}
    assert read_yaml(write("a: 1  # налог".encode("cp1251"))) == {"a": 1}
    for content in (
        "a: налог".encode("cp1251"),
        "a: 税率".encode("gbk"),
        "a: é #".encode() + b"\xe9",
    ):
        with pytest.raises(InputError, match="save the file as UTF-8"):
            read_yaml(write(content))


def test_what_is_no_text_file_is_named(write, tmp_path):
    for path, cause in [
        (tmp_path / "absent", "no such file"),
        (tmp_path, "a folder"),
        (write(b"PK\x03\x04...", "book.xlsx"), "save the sheet as CSV"),
        (write(b"\x89PNG\r\n\x1a\n\0abcdefgh", "image"), "not a text file"),
        (write(b"\xff\xfea", "cut"), "not valid UTF-16"),
        (write("x" * 101, "long"), "limit"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, limit=100)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("30e6", 30e6),
        ("30%", 0.3),
        ("1,1 %", 0.011),
        ("0,230", 0.23),
        ("1,000,000", 1_000_000),
        ("1.234,5", 1234.5),
        ("30 000", 30_000),
        ("1_000", 1000),
        ("−2", -2),
        ("010", 10),
        ("1:30", "1:30"),
        ("2024-01-31", "2024-01-31"),
        ("flat:0.3", "flat:0.3"),
        ("'30%'", "30%"),
        ("1.2.3", "1.2.3"),
        ("[1,2,3]", [1, 2, 3]),
        ("[0,9.7, 39.475]", [0, 9.7, 39.475]),
        ("[0,10,20.5]", [0, 10, 20.5]),
        ("[0,10,\n 20]", [0, 10, 20]),
        ('{"a":1,"2":[3,4]}', {"a": 1, "2": [3, 4]}),
        ("[[0,0], [0,24]]", [[0, 0], [0, 24]]),
        ("- 9,7\n- 39,475", [9.7, 39.475]),
        ("- 0.5\n- 1,000", [0.5, 1000]),
        ("a:\n\tb:\t1\t# note", {"a": {"b": 1}}),
        ("a: &x {b: 1}\nc: {<<: *x, b: 2}", {"a": {"b": 1}, "c": {"b": 2}}),
        ("# nothing", None),
    ],
)
def test_yaml_values(text, value):
    assert repr(parse_yaml(text, "here")) == repr(value)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a: 1,000", "could be 1000 or a decimal"),
        ("a: 0,5\nb: 1.000", "line 2: 1.000 could be"),
        ("a: [0,1, 0,2]", "one number or two"),
        ("a: [0,1; 0,2]", "one number or two"),
        ("a: {b: 0,21}", "one number or two"),
        ("a: [1, 2", "line 1"),
        ("a:\n\tb: 1\n  c: 2", "line 3.*use spaces throughout"),
        ("a: !!python/name:os.getcwd", "constructor"),
        ("a: !!int one", "not valid YAML"),
        ("a: \x07", "not valid YAML"),
        pytest.param("a: " + "9" * 5000, "not valid YAML", id="digits"),
        pytest.param("- " * 2000, "nested too deeply", id="depth"),
        pytest.param("- 1\n" * 100_001, "limit of 100000", id="length"),
        pytest.param(BOMB, "aliases", id="bomb"),
        ("&a [*a, *a]", "aliases"),
    ],
)
def test_yaml_errors_are_one_line_with_the_cause(text, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}") as caught:
        parse_yaml(text, "here")
    assert "\n" not in str(caught.value)


@given(
    st.recursive(
        st.floats(allow_nan=False) | st.integers() | st.text("019,.%e-: a\t\u00a0"),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("a1,"), inner),
        max_leaves=8,
    )
)
def test_dumped_yaml_reads_back(values):
    assert parse_yaml(dump_yaml(values), "dump") == values


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , "),
        "RATE;Income\n0,1;1234,5\n0,25;20000",
        "income;rate\n1.234,50 €;10 %\n20.000 €;25 %\n",
        "income;rate\n1\u202f234,5;0,1\n20\u202f000;0,25\n",
        "income;rate\n1'234.5;.1\n20'000;2.5E-1\n",
        'income,rate\n"$1,234.50",10%\n"$20,000",25%\n',
        '"Income (EUR)", "Rate (%)"\n"1234.5", "10"\n"20000", "25"\n',
        "Income\nSurvey of 2024,,\n\nincome,rate,\n\n1234.5,0.1,\n,,\n20000,0.25,\n\n",
        "sep=;\nincome;rate;note\n1234.5;0.1\n20000;0.25;late;;\n",
        'note,income,rate\n"two\nlines",1234.5,0.1\n5" nail,20000,0.25\n',
    ],
)
def test_tables_read_the_same_however_they_were_typed(write, content):
    table = read_table(write(content), ["income", "rate"], ["weight"])
    assert {name: column.tolist() for name, column in table.items()} == {
        "income": [1234.5, 20000],
        "rate": [0.1, 0.25],
    }


@pytest.mark.parametrize(
    "content",
    [
        "income\n1234,5\n20000\n",
        'income\n"1,234.5"\n"20,000"\n',
        "1234.5\n20000\n",
        "Income\n\nincome\n1234.5\n20000\n",
    ],
)
def test_a_single_column(write, content):
    assert read_table(write(content), ["income"])["income"].tolist() == [1234.5, 20000]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("income,rate\n\n", "no rows"),
        ("incom,rate\n1,2\n", "no column 'income'.*rename 'incom'"),
        ("income,rate,Rate\n1,2,3\n", "2 columns could be 'rate'"),
        ("title\nincome,rate\n1,2\n\nlots,3\n", "row 5: income: 'lots' is not a number"),
        ("income,rate\n1,2\n3,\n", "row 3: rate: the value is missing"),
        ("income,rate\n1,2\n3\n", "row 3: rate: the value is missing"),
        ("income,rate\n1,NaN\n", "row 2: rate: the value is missing"),
        ("income,rate\n1,inf\n", "row 2: rate: 'inf' is not a finite"),
        ("income,rate\n1,2\n1,234,0.5\n", "row 3 has 3 cells"),
        ("income,rate\n1,2\nincome,rate\n3,4\n", "row 3: income"),
        ('income,rate,note\n1,2,"open\n3,4,x\n', "row 2: a quotation mark"),
        ('note,income,rate\n"a,1,2\n"b,3,4\n', "row 2: a quotation mark"),
        ("income;rate\n1.234;2\n", "row 2: income: 1.234 could be 1234"),
        ("income;rate\n1,5;2\n2,5;2\n3.5;2\n", "row 4: income: '3.5' does not fit"),
        ("income,rate\n1,10%\n2,20\n", "row 3: rate: '20' has no percent sign"),
        ("who,income,rate\nAda,1,2\nTotal:,1,2\n", "row 3 sums up the others"),
    ],
)
def test_table_errors_name_the_row_and_the_cause(write, content, cause):
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read_table(write(content), ["income", "rate"])


def test_one_column_settles_another_columns_decimal_mark(write):
    table = read_table(write("income;rate\n12.500;0,1\n"), ["income", "rate"])
    assert table["income"].tolist() == [12500]


def test_a_late_cell_settles_the_decimal_mark(write):
    table = read_table(write("income\n" + "1.500\n" * 3000 + "2,5\n"), ["income"])
    assert table["income"][[0, -1]].tolist() == [1500, 2.5]


def test_text_blanks_truths_and_aliases(write):
    table = read_table(
        write("ID,Hourly Wage,works\n007,NA,FALSE\n\nx,-3,TRUE\n"),
        ["id", "wage", "works"],
        text=["id"],
        blank=["wage"],
        aliases={"wage": ["hourly_wage"]},
    )
    assert table["id"].tolist() == ["007", "x"]
    assert table["works"].tolist() == [0, 1]
    np.testing.assert_array_equal(table["wage"], [np.nan, -3])
    with pytest.raises(InputError, match=r"row 4: wage must be positive, not -3\.0"):
        table.require("wage", ~(table["wage"] <= 0), "must be positive")


def test_parquet(tmp_path):
    path = tmp_path / "people.parquet"
    pq.write_table(pa.table({"Income": [1, None], "works": [True, False], "l": [[1], []]}), path)
    table = read_table(path, ["income", "works"], blank=["income"])
    np.testing.assert_array_equal([table["income"], table["works"]], [[1, np.nan], [1, 0]])
    with pytest.raises(InputError, match="row 2: income: the value is missing"):
        read_table(path, ["income"])
    with pytest.raises(InputError, match="l holds list"):
        read_table(path, ["l"])
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match="damaged Parquet"):
        read_table(path, ["income"])


def test_what_plays_no_episode_does_not_wait_for_numba():
    check = (
        "import sys, ai_economist_env as it, ai_economist_lab.cli, ai_economist_lab.reports.reform;"
        "it.load_config(); assert 'numba' not in sys.modules;"
        "assert set(it.__all__) <= set(dir(it)) and not hasattr(it, 'batched_envs');"
        "assert it.spaces.__name__ == 'ai_economist_env.spaces';"
        "assert isinstance(it.make_economy(), it.BatchedEnv)"
    )
    subprocess.run([sys.executable, "-c", check], check=True)


def test_importing_the_package_loads_no_table_library():
    check = (
        "import sys, ai_economist_env.tax.files.storage, ai_economist_baselines.planners;"
        "sys.exit(sorted({'pandas', 'pyarrow', 'matplotlib', 'torch'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
