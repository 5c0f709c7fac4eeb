"""Tables in the layouts of BORIS, Raven, ELAN and Audacity."""

import itertools
import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from tests.pipeline.experiments.test_labels import read

ROWS = [(1.0 + 2 * at, 2.5 + 2 * at, ("walk", "rest")[at % 2]) for at in range(8)]
MICE = [(start, end, f"mouse{at // 4}") for at, (start, end, _) in enumerate(ROWS)]
ELAN_FORMS = {
    "hh:mm:ss.ms": lambda time_s: f"00:00:{time_s:06.3f}",
    "ss.msec": str,
    "msec": lambda time_s: str(round(1000 * time_s)),
    "PAL": lambda time_s: f"00:00:{int(time_s):02}:{int(time_s % 1 * 25):02}",
}


def table(header, pattern, rows=ROWS):
    """Bars stand for tabs."""
    body = [
        pattern.format(n=at + 1, start=start, end=end, label=label, mouse=f"mouse{at // 4}")
        for at, (start, end, label) in enumerate(rows)
    ]
    return "\n".join([header] * bool(header) + body).replace("|", "\t") + "\n"


def elan(forms, before, after, durations=True, rows=ROWS):
    lines = []
    for start, end, label in rows:
        times = [
            ELAN_FORMS[form](time) for time in (start, end, end - start)[: 2 + durations] for form in forms
        ]
        lines.append("\t".join([*before, *times, *after]).format(label=label) + "\n")
    return "".join(lines)


BORIS = table(
    "Observation id|Observation date|Media file|Total length|FPS|Subject|Behavior|Behavioral category|"
    "Modifiers|Behavior type|Start (s)|Stop (s)|Duration (s)|Comment start|Comment stop",
    "o1|2024-03-01 10:00:00|a.mp4|60.000|25.0|{mouse}|{label}|moving||STATE|{start}|{end}|1.500||",
)
BORIS_EVENTS = table(
    "Observation id|o1\n\nPlayer #1|a.mp4\n\nTime offset (s)|0.0\n\nvariable|value\nage|12\n\n"
    "Time|Media file path|Total length|FPS|Subject|Behavior|Behavioral category|Comment|Status",
    "{start}|a.mp4|60|25|{mouse}|{label}|||START\n{end}|a.mp4|60|25|{mouse}|{label}||ends|STOP",
)
RAVEN = table(
    "Selection|View|Channel|Begin Time (s)|End Time (s)|Low Freq (Hz)|High Freq (Hz)|File Offset (s)|Call",
    "{n}|Waveform 1|1|{start}|{end}|{n}00|900|{n}|{label}\n"
    "{n}|Spectrogram 1|1|{start}|{end}|{n}00|900|{n}|{label}",
)
TIERS = elan(["ss.msec"], ["gait", ""], ["{label}"]) + elan(["ss.msec"], ["who", ""], ["{label}"], rows=MICE)
LATER = [(start + 100, end + 100, label) for start, end, label in ROWS]


@pytest.mark.parametrize(
    "text",
    [
        BORIS,
        BORIS.replace("\t", ","),
        BORIS_EVENTS,
        BORIS_EVENTS.replace("mouse0", "Mouse0", 1),
        table(
            "Time offset (s),Subject,Behavior,Behavior type,Time,Image index",
            "100,a,{label},START,{start},{n}\n100,a,{label},STOP,{end},{n}",
            LATER,
        ),
        table("Time offset (s)|100.0\nBehavior|Start (s)|Stop (s)", "{label}|{start}|{end}", LATER),
        RAVEN,
        RAVEN.replace("Call", "Annotation"),
        table("Begin Time (s)|End Time (s)|Common Name|Species Code", "{start}|{end}|{label}|{label}1"),
        table("Begin Time - msec|End Time - msec|gait|gaze", "{start}e3|{end}e3|{label}|"),
        table("Anfangszeit - ss.msec|Endzeit - ss.msec|Dauer - ss.msec|Gang", "{start}|{end}|1.5|{label}"),
        elan(["ss.msec"], ["{label}", ""], [""]),
        '"#file:///a.mp4 -- offset: 0, duration: 00:01:00.000 / 60.000 / 60000, ms per sample: 40.0"\n'
        + elan(["hh:mm:ss.ms"], ["gait", "1"], ["{label}", "a.eaf", "/data/a.eaf"]),
    ],
)
def test_an_export_is_read_as_it_is(tmp_path, text):
    assert read(tmp_path, text) == ROWS


@pytest.mark.parametrize("before", [["gait", ""], ["gait", "Ann Lee"], ["gait"], []])
def test_elan_with_any_forms_of_time(tmp_path, before):
    for count, durations in itertools.product(range(1, 5), (True, False)):
        for forms in itertools.combinations(ELAN_FORMS, count):
            if forms[0] != "PAL" and (forms[0] != "msec" or durations or len(before) == 2):
                assert read(tmp_path, elan(forms, before, ["{label}"], durations)) == ROWS, (forms, durations)


def test_numbers_as_labels_are_not_taken_for_times(tmp_path):
    rows = [(start, end, str(len(label) + (label == "walk"))) for start, end, label in ROWS]
    assert read(tmp_path, elan(["ss.msec"], ["gait", ""], ["{label}"], False, rows)) == rows


def test_audacity_quotes_nothing(tmp_path):
    rows = [(start, end, '"' + label) for start, end, label in ROWS]
    assert read(tmp_path, table("", "{start}|{end}|{label}", rows)) == rows


def test_a_long_export_fits(tmp_path):
    rows = [(at, at + 0.5, ("walk", "rest")[at % 2]) for at in range(5000)]
    text = table("Source|Behavior|Start (s)|Stop (s)", "/videos" * 40 + "|{label}|{start}|{end}", rows)
    assert read(tmp_path, text) == rows


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            table("name,start,end,class", "{mouse},{start},{end},{label}"),
            "from 'class', not from 'name'; --label",
        ),
        (BORIS, "from 'Behavior', not from 'Subject', 'Observation id'"),
        (
            BORIS_EVENTS + "3.0\ta.mp4\t60\t25\tmouse0\tsniff\t\t\tPOINT\n",
            "1 row marking a point in time (line 27)",
        ),
        (RAVEN, "8 rows repeating another (lines 3, 5, 7, ...)"),
        (table("", "{start}|{end}|{label}") + "18.0\t18.0\tnote\n", "1 row marking a point in time (line 9)"),
        ("0.1\t0.2\t\n" + table("", "{start}|{end}|{label}"), "1 row with no label (line 1)"),
        (table("label,start,end", "{label},{start},{end}") + "#3,20,21", "1 row starting with # (line 10)"),
        (table("Take 2\nstart,end,label", "{start},{end},{label}"), "1 row above the table (line 1)"),
        (table("start,end,label,note", "{start},{end},{label},{n}"), "not from 'note'"),
    ],
)
def test_what_is_passed_over_is_told(tmp_path, caplog, text, told):
    caplog.set_level(logging.INFO, "aginao")
    assert read(tmp_path, text) == ROWS
    assert told in caplog.text


@pytest.mark.parametrize(
    ("text", "cause", "gait", "who"),
    [
        (table("start,end,gait,who", "{start},{end},{label},{mouse}"), "'gait', 'who'", "GAIT", "4"),
        (table("start,end,class,species", "{start},{end},{label},{mouse}"), "'species'", "class", "species"),
        (table("start,end,label,label", "{start},{end},{label},{mouse}"), "'label', 'label'", "3", "4"),
        (table("", "{start},{end},{label},{mouse}"), "'column 3', 'column 4'", "3", "column 4"),
        (TIERS.replace("gait", "Gait", 1), "the tiers 'gait', 'who'", "gait", "who"),
    ],
)
def test_the_option_settles_what_is_ambiguous(tmp_path, text, cause, gait, who):
    with pytest.raises(InputError, match=f"{cause}.*--label-column"):
        read(tmp_path, text)
    assert read(tmp_path, text, column=gait) == ROWS
    assert read(tmp_path, text, column=who) == MICE
    with pytest.raises(InputError, match="no labels under --label-column 'mood'; it has '"):
        read(tmp_path, text, column="mood")


def test_tiers_can_be_taken_together(tmp_path):
    assert read(tmp_path, TIERS, column="annotation") == sorted(ROWS + MICE)
    assert {label for _, _, label in read(tmp_path, TIERS, column="tier")} == {"gait", "who"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BORIS + BORIS.split("\n", 1)[1].replace("o1", "o2"), r"2 recordings \('o1', 'o2'\)"),
        (BORIS.replace("rest", "walk"), "at least two different labels"),
        (BORIS_EVENTS.replace("STOP", "POINT", 1), "line 11: this START has no STOP"),
        (BORIS_EVENTS.replace("START", "POINT", 1), "line 12: this STOP has no START"),
        (elan(["PAL"], ["gait", ""], ["{label}"]), "its times count frames"),
        (elan(["msec"], ["gait"], ["{label}"], False), "may be seconds or ms"),
        (table("start_frame,end_frame,label", "{n},{n}0,{label}"), "line 1: no start and end"),
        (table("Selection|Begin Time (s)|End Time (s)|Low Freq (Hz)", "{n}|{start}|{end}|{n}"), "no labels"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from([BORIS, BORIS_EVENTS, RAVEN, TIERS]),
    st.integers(0, 400),
    st.integers(0, 900),
    st.text('01.,:\t\n "#-', max_size=8),
    st.sampled_from([None, "1", "gait", ""]),
)
def test_a_damaged_export_is_read_or_refused(tmp_path_factory, text, at, lost, put, column):
    try:
        rows = read(tmp_path_factory.getbasetemp(), text[:at] + put + text[at + lost :], column=column)
    except InputError as error:
        assert "labels.csv" in str(error) and "\n" not in str(error)
    else:
        assert all(0 <= start < end and label for start, end, label in rows)
