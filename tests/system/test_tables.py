import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leggio.errors import LeggioError
from leggio.system.tables import as_cell, parse_seconds, read_labels, read_table

PLAIN = "measure,time_s,name\n12,83.5,Écho\n"


def table(folder, content):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(folder / "t.csv", ("measure", "time_s"), aliases={"bar": "measure"})


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        "sep=;\r\nmeasure;time_s;name\r\n12;83,5;Écho\r\n",
        'measure,time_s,name\n12,"83,5",Écho',
        "Concert, second half\n\n BAR , Time (s) ,Name,,\n,,\n12 , 1:23.5 ,Écho,,\n\n",
        '"name"|"time_s"|"measure"\n"Écho"|"0:01:23,5"|"12"',
    ],
)
def test_table_reads_the_same_however_it_is_saved(tmp_path, content):
    (row,) = table(tmp_path, content)
    assert (row.integer("measure"), row.seconds("time_s"), row["name"], row.integer("take", 1)) == (12, 83.5, "Écho", 1)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("title\nmeasure;name\n1;a", "line 2: there is no column called time_s"),
        ("measure,time_s\n\n12,83,5", "line 3: there are more cells than columns"),
        ('measure,time_s\n"12,1\n13,2', "line 2: a quotation mark is not closed"),
        ("measure,time_s,Measure\n1,2,3", "line 1: two columns are called measure"),
        ('measure,time_s,name\n1,2,"a\nb"\n2,soon', "line 4: time_s is 'soon'"),
        ("measure;time_s\n1;1.234.5", "line 2: time_s is '1.234.5'"),
        ("measure,time_s,name\n1,2,Гром".encode("cp1251"), "line 2: .* save the table as UTF-8"),
        (b"measure,time_s" + b"\n" * 2_000_001, "more than 2,000,000 lines"),
        ("measure,time_s\n1,nan", "line 2: time_s is 'nan'"),
        ("measure,time_s\n1", "line 2: time_s is empty"),
        (b"PK\3\4", "save it as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_flaw_is_named_with_its_line(tmp_path, content, said):
    with pytest.raises(LeggioError, match=said):
        [row.seconds("time_s") for row in table(tmp_path, content)]


@pytest.mark.parametrize("text", ["1,090.5", "1.090,5", "1\xa0090,5", "18:10,5", "1090.5 s"])
def test_time_may_be_written_in_many_ways(text):
    assert parse_seconds(text) == 1090.5


def test_audacity_labels_are_told_from_a_table(tmp_path):
    (tmp_path / "labels.txt").write_text("1,5\t1,5\tbar 3\n\\\t100\t200\n2\t3\n")
    rows = read_labels(tmp_path / "labels.txt")
    assert [(row.line, row.seconds("start"), row["label"]) for row in rows] == [(1, 1.5, "bar 3"), (3, 2, "")]
    (tmp_path / "table.csv").write_bytes(PLAIN.encode())
    assert read_labels(tmp_path / "table.csv") is None


@given(st.integers(0, 10**7))
def test_any_clock_time_reads_back(ms):
    assert parse_seconds(f"{ms // 3600000}:{ms // 60000 % 60:02}:{ms % 60000 / 1000:06.3f}") == pytest.approx(ms / 1000)


@given(st.lists(st.text("aé=-'\",;\t\n |").map(str.strip), min_size=1, max_size=4), st.sampled_from(",;\t"))
def test_any_text_survives_the_guard_against_formulas(tmp_path_factory, names, separator):
    path = tmp_path_factory.mktemp("table") / "t.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("measure", "name"), *((1, as_cell(name)) for name in names)])
    assert [row["name"] for row in read_table(path, ("measure", "name"))] == names
