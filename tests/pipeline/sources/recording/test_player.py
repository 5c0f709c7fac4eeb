import hashlib
import math
import shutil
import struct
import tracemalloc
import zlib
from collections import Counter

import lz4.frame
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from mcap.data_stream import RecordBuilder
from mcap.reader import make_reader
from mcap.records import Chunk
from mcap.writer import CompressionType, Writer

from aginao.errors import InputError
from aginao.nao.anatomy import GAUGES, Sense
from aginao.nao.body import Frame, Reading, Sound
from aginao.pipeline.sources.recording import schemas
from aginao.pipeline.sources.recording.messages import encode, topic_of
from aginao.pipeline.sources.recording.recorder import Recorder
from tests.growing import grow
from tests.pipeline.sources.recording.takes import (
    COMMANDS,
    FIXTURE,
    content,
    exact,
    opened,
    play,
    replayed,
    write,
)

WHOLE = FIXTURE.read_bytes()
HEADER = {"version": "1", "width": "4", "height": "2"}
seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def frame(time_s, shape=(2, 4, 2)):
    return Frame(time_s, np.zeros(shape, np.uint8))


def message(item, time_s=1.0):
    return topic_of(item), encode(item, 0.0)[1][:-8] + struct.pack("<d", time_s)


def forge(path, messages, header=HEADER, name="aginao"):
    """A file with good checksums, whatever it holds."""
    writer = Writer(str(path), compression=CompressionType.LZ4)
    writer.start()
    if name:
        writer.add_metadata(name, header)
    topics = dict.fromkeys(topic for topic, _ in messages)
    channels = {topic: writer.register_channel(topic, "protobuf", 0) for topic in topics}
    for topic, data in messages:
        writer.add_message(channels[topic], 0, data, 0)
    writer.finish()
    return path


def refusal(path, size=None):
    with pytest.raises(InputError) as caught:
        opened(path, size)
    assert len(str(caught.value).splitlines()) == 1
    return str(caught.value)


@pytest.fixture(scope="module")
def original():
    return exact(replayed(FIXTURE))


@pytest.fixture(scope="module")
def chunks():
    """The fixture's index of them."""
    with open(FIXTURE, "rb") as file:
        return make_reader(file).get_summary().chunk_indexes


def survivors(data, tmp_path, caplog, original):
    """How many percepts play. They are the first ones, unchanged, and any loss is told once."""
    caplog.clear()
    (tmp_path / "a.mcap").write_bytes(data)
    try:
        played = exact(replayed(tmp_path / "a.mcap"))
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return 0
    assert played == original[: len(played)]
    assert (len(played) < len(original)) <= len(caplog.messages) <= 1
    return len(played)


def test_the_first_format_still_opens(original, caplog):
    body = opened(FIXTURE)
    assert (body.width, body.height, body.actuators) == (32, 24, frozenset())
    assert exact(play(body)) == original
    body.close()
    counts = dict.fromkeys(("frame", "JOINT", "TOUCH", "FOOT", "GYRO", "ACCELERATION"), 9)
    assert Counter(name for _, name, *_ in original) == counts | {"sound": 8, "SONAR": 3}
    assert [time_s for time_s, name, *_ in original if name == "frame"] == [n / 30 for n in range(9)]
    digest = hashlib.sha256(repr(original).encode()).hexdigest()
    assert digest == "98126c002207137cba7bd067ccff3233421748f83707c0650b1fa08890fd6d41"
    with open(FIXTURE, "rb") as file:
        stored = {channel.topic: message.data for _, channel, message in make_reader(file).iter_messages()}
    assert len(stored) == 11
    assert schemas.Move.FromString(stored["/command/move"]).angle == 0.5
    assert schemas.Tone.FromString(stored["/command/tone"]).frequency_hz == 440
    assert schemas.Light.FromString(stored["/command/light"]).rgb == [255, 0, 7]
    assert not caplog.messages


def test_it_is_known_by_its_content(tmp_path, original):
    assert exact(replayed(shutil.copy(FIXTURE, tmp_path / "film.mp4"))) == original


def test_nothing_comes_early_and_the_last_frame_has_its_time(original):
    body = opened(FIXTURE)
    assert exact(body.sense(0.05)) == [row for row in original if row[0] <= 0.05]
    list(body.sense(0.29))
    assert body.next_due_s() == pytest.approx(0.3)
    assert list(body.sense(0.31)) == []
    assert body.next_due_s() == math.inf


@pytest.mark.parametrize("cut", [False, True])
def test_it_loops(tmp_path, caplog, chunks, cut):
    (tmp_path / "a.mcap").write_bytes(WHOLE[: chunks[-1].chunk_start_offset] if cut else WHOLE)
    percepts = play(opened(tmp_path / "a.mcap", loop=True), 0.99)
    assert len(caplog.messages) == cut
    assert [p.time_s for p in percepts if isinstance(p, Frame)] == pytest.approx(np.arange(30) / 30)
    once = replayed(tmp_path / "a.mcap")
    assert list(map(content, percepts)) == list(map(content, once * 9))[: len(percepts)]


def test_only_overdue_frames_are_skipped():
    body = opened(FIXTURE, loop=True)
    names = Counter(content(percept)[0] for percept in body.sense(1.19))
    assert (body.skipped, names["frame"], names["JOINT"], names["sound"]) == (21, 15, 36, 32)


def test_one_call_does_bounded_work_and_shows_its_last_frame(tmp_path):
    body = opened(write(tmp_path / "a.mcap", [frame(0.0)]), loop=True)
    assert len(list(body.sense(1e9))) == 1
    assert 0 < body.skipped < 2048


def test_a_long_run_of_commands_is_crossed_in_several_calls(tmp_path):
    messages = [message(frame(0), 0), *[message(COMMANDS[0])] * 5000, ("/later", b"?"), message(frame(0))]
    body = opened(forge(tmp_path / "a.mcap", messages))
    assert [len(list(body.sense(1.0))) for _ in range(3)] == [1, 0, 1]


def test_it_streams(tmp_path):
    path = write(tmp_path / "a.mcap", (frame(n / 30, (480, 640, 2)) for n in range(150)), (640, 480))
    tracemalloc.start()
    body, frames = opened(path), 0
    while (due_s := body.next_due_s()) < math.inf:
        frames += len(list(body.sense(due_s)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert frames == 150
    assert peak < 30e6  # of 92 MB


def test_another_size_is_refused():
    opened(FIXTURE, (32, 24)).close()
    assert "32x24" in refusal(FIXTURE, (64, 48))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"version": "3", "width": "?"}, "recording format 3"),
        ({"version": "one"}, "damaged"),
        ({"version": "9" * 5000}, "damaged"),
        ({"width": "3"}, "damaged"),
        ({"width": "1282"}, "damaged"),
        ({"height": "0"}, "damaged"),
        ({"height": "4"}, "damaged"),
    ],
)
def test_a_bad_header_is_refused(tmp_path, header, cause):
    assert cause in refusal(forge(tmp_path / "a.mcap", [message(frame(0))], HEADER | header))


def test_an_empty_or_foreign_file_is_refused(tmp_path):
    path = tmp_path / "a.mcap"
    assert "anything that was sensed" in refusal(forge(path, []))
    assert "not one made with --record" in refusal(forge(path, [], name=None))
    assert "not one made with --record" in refusal(forge(path, [("/tf", b"{}")], name="rosbag2"))
    path.write_bytes(WHOLE[:8])
    assert "empty" in refusal(path)


@pytest.mark.parametrize(
    "bad",
    [
        *(message(frame(0), time_s) for time_s in (math.nan, math.inf, -1, 0.4, 1e18, 3601)),
        *(message(frame(0, shape)) for shape in ((4, 2, 2), (2, 4, 1), (2, 4, 3), (0, 0, 2))),
        *(message(Sound(0, np.zeros(shape, np.int16))) for shape in ((8, 0), (8, 5), (160_001, 1))),
        *(message(Reading(0, Sense.GYRO, np.zeros(count, np.float32))) for count in (0, 2, 40)),
        ("/joint", message(frame(0))[1][-10:]),
        ("/sound", b""),
        ("/camera", b"\xff" + message(frame(0))[1]),
    ],
    ids=lambda bad: bad[0],
)
def test_play_stops_at_a_message_that_no_body_gives(tmp_path, caplog, bad):
    path = forge(tmp_path / "a.mcap", [message(frame(0), 0.5), bad, message(frame(0), 2)])
    assert [percept.time_s for percept in replayed(path)] == [0.5]
    assert len(caplog.messages) == 1


def assert_only_the_first_chunk_is_read(data, tmp_path, caplog, original):
    tracemalloc.start()
    played = survivors(data, tmp_path, caplog, original)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert played == 7
    assert peak < 8e6


@pytest.mark.parametrize("claimed", [0, 100, 64 << 20, 2**64 - 1])
def test_a_chunk_is_never_unpacked_past_the_limit(tmp_path, caplog, original, chunks, claimed):
    zeros, record = bytes(64 << 20), RecordBuilder()
    Chunk("lz4", lz4.frame.compress(zeros), 0, 0, zlib.crc32(zeros), claimed).write(record)
    data = WHOLE[: chunks[1].chunk_start_offset] + record.end()
    assert_only_the_first_chunk_is_read(data, tmp_path, caplog, original)


def test_a_length_within_a_record_is_not_trusted(tmp_path, caplog, original, chunks):
    at = chunks[1].chunk_start_offset + chunks[1].chunk_length - chunks[1].compressed_size - 8
    data = WHOLE[:at] + struct.pack("<Q", 1 << 30) + WHOLE[at + 8 :]
    assert_only_the_first_chunk_is_read(data, tmp_path, caplog, original)


@given(st.integers(0, len(WHOLE)))
@seeded
def test_a_file_cut_anywhere_plays_its_whole_chunks(tmp_path, caplog, original, chunks, length):
    ends_ns = [c.message_end_time for c in chunks if c.chunk_start_offset + c.chunk_length <= length]
    expected = sum(round(time_s * 1e9) <= max(ends_ns, default=-1) for time_s, *_ in original)
    assert survivors(WHOLE[:length], tmp_path, caplog, original) == expected


@given(st.data())
@seeded
def test_flipped_bits_never_play(tmp_path, caplog, original, chunks, data):
    """Most flips go to the lengths and opcodes around the chunks, which no checksum covers."""
    edges = [8, *(c.chunk_start_offset + extra for c in chunks for extra in (0, c.chunk_length))]
    framing = st.sampled_from([edge + offset for edge in edges for offset in range(80)])
    places = data.draw(st.lists(framing | st.integers(8, len(WHOLE) - 1), min_size=1, max_size=3))
    damaged = bytearray(WHOLE)
    for place in places:
        damaged[place] ^= 1 << data.draw(st.integers(0, 7))
    played = survivors(damaged, tmp_path, caplog, original)
    assert played > 0 or min(places) < chunks[1].chunk_start_offset


def test_no_opcode_hides_a_chunk(tmp_path, caplog, original, chunks):
    start = chunks[1].chunk_start_offset
    for opcode in set(range(32)) - {WHOLE[start]}:
        data = WHOLE[:start] + bytes([opcode]) + WHOLE[start + 1 :]
        assert survivors(data, tmp_path, caplog, original) == 7


def test_a_lockstep_replay_grows_the_same_mind_twice():
    first, again = (grow(str(FIXTURE), 1.5)[0].snapshot().digest() for _ in range(2))
    assert first == again != grow(str(FIXTURE), 1.5, seed=1)[0].snapshot().digest()


def test_a_replay_grows_the_mind_that_its_source_did(tmp_path):
    body = Recorder(opened("shapes", (64, 48)), str(tmp_path / "a.mcap"))
    play(body, 1.6)
    body.close()
    live, summary = grow("shapes", 1.5, size=(64, 48))
    assert summary["runtimes_executed"] > 0
    assert grow(str(tmp_path / "a.mcap"), 1.5)[0].snapshot().digest() == live.snapshot().digest()


def test_extreme_values_go_through_the_engine(tmp_path):
    percepts = []
    for step, value in enumerate((np.inf, -np.inf, np.nan, 3e38, -3e38, 0)):
        percepts += [Reading(step / 10, s, np.full(len(GAUGES[s]), value, np.float32)) for s in GAUGES]
        percepts.append(Sound(step / 10, np.full((step * 32_000, step % 4 + 1), -32768, np.int16)))
    _, summary = grow(str(write(tmp_path / "a.mcap", percepts)), 1.0)
    assert summary["stages"]["sensory"]["items"] > 0
