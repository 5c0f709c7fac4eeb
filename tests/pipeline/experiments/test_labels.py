import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.experiments.labelled.labels import read_labels

ROWS = [(at * 1.5, at * 1.5 + 1.25, ("thé vert", "b, c")[at % 2]) for at in range(6)]


def lines(pattern, first=""):
    return first + "".join(pattern.format(*row) + "\n" for row in ROWS)


def read(tmp_path, text, encoding="utf-8", column=None):
    (tmp_path / "labels.csv").write_bytes(text.encode(encoding))
    start_s, end_s, labels, classes = read_labels(str(tmp_path / "labels.csv"), column)
    return list(zip(start_s.tolist(), end_s.tolist(), [classes[label] for label in labels], strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        lines('{},{},"{}"'),
        lines('{}, {}, "{}",,', "Start (s), End (s), Label,,\n").replace("\n", "\r\n") + ",,,,\r\n",
        lines('"{2}",x,{1},{0}', "CLASS,note,stop,onset\n"),
        lines("{};{};{}", "start;end;word\n").replace(".", ","),
        lines("{};{};{}").replace(".", ","),
        lines("{};{};{}", "sep=;\n"),
        lines("{};{};;{}", "Take 2\nExported on Monday;room 4\n\nstart;end;;word\n"),
        lines("{:.6f}\t{:.6f}\t{}\n\\\t100.0\t900.0"),
        lines("{}  {} {}", "# taken on Monday\n\n"),
        lines('0:00:0{},0:0{},"{}"'),
        lines('{}e3,{}e3,"{}"', "start_ms,end_ms,label\n"),
        lines('"{2}",{0},{1}'),
        lines("{0}\t1.25\t{2}", "onset\tduration\ttrial_type\n"),
        lines('{},{},"{}","seen twice,\nat 3"', "start,end,label,note\n"),
        lines("#{0};{0};{1};{2}", "id;start;end;label\n"),
    ],
)
def test_labels_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == ROWS


def test_an_accent_is_the_same_however_it_is_composed(tmp_path):
    assert read(tmp_path, lines("{};{};{}").replace("é", "e\u0301", 1)) == ROWS


def test_case_and_order_do_not_matter(tmp_path):
    rows = read(tmp_path, "5,6,A\n4,5,B\n0,1,a\n1,2,b\n2,3,A\n3,4,b\n")
    assert [label for _, _, label in rows] == list("ababba")


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("9,8,a", "line 7: the end is before the start"),
        ("9,nan,a", "line 7: 'nan' is not a time"),
        ("#REF!,2,a", "line 7: '#REF!' is not a time"),
        ("-1,2,a", "line 7: '-1' is not a time"),
        ("9,,a", "line 7: it needs a start, an end and a label"),
        ("9,5,10,5,a", "line 7: it has too many columns"),
        ("9,1e99,a", "past the limit"),
        ("9,10,rare", "'rare' has 1"),
        ('9,10,"a\n11,12,b', "line 7: a quotation mark"),
    ],
)
def test_a_fault_is_named(tmp_path, last, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, lines('{},{},"{}"') + last)


@settings(max_examples=300, derandomize=True)
@given(st.text('01.,;:\t\n "e#\\a-', max_size=30))
def test_any_last_lines_are_read_or_refused(tmp_path_factory, tail):
    try:
        rows = read(tmp_path_factory.getbasetemp(), lines('{},{},"{}"') + tail)
    except InputError as error:
        assert "labels.csv" in str(error)
    else:
        assert set(ROWS) <= set(rows)
