import os
import re
import shutil
import sqlite3
import tempfile
from contextlib import closing

import numpy as np
import pytest
import zstandard
from mcap.writer import IndexType, Writer

from aginao.nao.body import Frame, Reading
from aginao.pipeline.sources.ros import storage
from tests.pipeline.sources.bags import Bag
from tests.pipeline.sources.clips import levels, open_source, play, punctually, refusal, times_ms


def walk(kind, numbers=range(20), dtype=np.uint8):
    bag = Bag(kind)
    for number in numbers:
        bag.image("/camera", number / 10, np.full((4, 4), number, dtype), f"mono{8 * dtype().itemsize}")
        bag.joints(number / 10, HeadYaw=0.5)
        bag.imu("/imu", number / 10, (0, 0, 0), (0, 0, 9.8))
        bag.audio((number + 1) / 10, np.ones((4800, 1)), (0,))
    return bag


def is_whole(path, caplog):
    with open_source(path) as body:
        percepts = list(punctually(body, kind=(Frame, Reading)))
    frames = [own for own in percepts if isinstance(own, Frame)]
    return (levels(frames), len(percepts), caplog.messages) == (list(range(20)), 80, [])


def split(folder, kind, parts, compression="NONE", **options):
    """As `ros2 bag record` leaves it, or `rosbag record`."""
    (whole := folder / "whole").mkdir()
    for number, numbers in enumerate(parts):
        part = walk(kind, numbers, **options).write(folder, f"walk_{number}", compression)
        shutil.move(part if part.is_file() else next(part.glob("walk*")), whole)
    if kind != "bag":
        listing = f"rosbag2_bagfile_information:\n  relative_file_paths: {sorted(os.listdir(whole))}\n"
        (whole / "metadata.yaml").write_text(listing)
    return whole


@pytest.mark.parametrize("kind", ["db3 folder", "mcap folder"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RIHS01_..", "RIHS01_zz"),
        (r"message_count: \d+", "message_count: 0"),
        ("name: /joint_states", "name: /joints"),
        ("version: 9", "version: 12"),
        (r"walk\.", "before_it_was_renamed."),
        ("(?s).+", ""),
    ],
)
def test_an_index_that_is_out_of_date_loses_nothing(tmp_path, caplog, kind, old, new):
    index = walk(kind).write(tmp_path) / "metadata.yaml"
    text, count = re.subn(old, new, index.read_text())
    index.write_text(text)
    assert count and is_whole(index.parent, caplog)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE topics SET offered_qos_profiles = '- history: 1'",
        "UPDATE message_definitions SET encoding = 'unknown'",
        "UPDATE topics SET type = replace(type, '/msg/', '/')",
        "UPDATE messages SET data = CAST(data || zeroblob(12) AS BLOB)",
        "INSERT INTO topics SELECT 9, 'camera', type, 'cdr', '', '' FROM topics WHERE name = '/camera';"
        "UPDATE messages SET topic_id = 9 WHERE topic_id = 1 AND id > 40",
    ],
)
def test_what_other_recorders_write_in_sqlite_is_no_damage(tmp_path, caplog, change):
    with closing(sqlite3.connect(path := walk("db3").write(tmp_path))) as database:
        database.executescript(change)
    assert is_whole(path.parent, caplog)


def test_messages_that_are_still_in_sqlites_log_play(tmp_path, caplog):
    with closing(sqlite3.connect(path := walk("db3").write(tmp_path))) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 30").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 30; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.commit()
        shutil.copytree(path.parent, copy := tmp_path / "a #1?")
    assert is_whole(copy, caplog)


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("ros2", {"index_types": IndexType.CHUNK}),
        ("ros2", {"use_statistics": False}),
        ("ros2", {"use_chunking": False}),
        ("ros2", {"repeat_channels": False, "repeat_schemas": False}),
        ("ros1", {}),
    ],
)
def test_what_other_recorders_write_in_mcap_is_no_damage(tmp_path, caplog, profile, options):
    with open(path := tmp_path / "a.mcap", "wb") as file:
        writer, channels = Writer(file, chunk_size=20_000, **options), {}
        writer.start(profile)
        notes = writer.register_channel("/notes", "json", writer.register_schema("Note", "jsonschema", b"{}"))
        writer.add_message(notes, 0, b"{}", 0)
        for at_ns, topic, kind, data in walk("bag" if profile == "ros1" else "mcap").serialized():
            if topic not in channels:
                schema = writer.register_schema(kind, f"{profile}msg", b"")
                channels[topic] = writer.register_channel(topic, profile.replace("ros2", "cdr"), schema)
            writer.add_message(channels[topic], at_ns, data, at_ns)
        writer.finish()
    assert is_whole(path, caplog)


@pytest.mark.parametrize("kind", ["db3 folder", "mcap folder"])
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_compressed_bag_plays_also_without_its_index(tmp_path, caplog, kind, compression):
    folder = walk(kind).write(tmp_path, compression=compression)
    assert is_whole(folder, caplog)
    (folder / "metadata.yaml").unlink()
    (part,) = folder.iterdir()
    assert is_whole(folder, caplog) and is_whole(part, caplog)
    part.write_bytes(part.read_bytes()[:-200])
    assert "ROS bag" in refusal(folder)


def test_a_compressed_bag_is_unpacked_once_and_removed(tmp_path, monkeypatch):
    folder = split(tmp_path, "db3 folder", [range(10), range(10, 20)], "FILE", dtype=np.uint16)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    copies, copy = [], shutil.copyfileobj
    monkeypatch.setattr(shutil, "copyfileobj", lambda *files: copies.append(copy(*files)))
    with open_source(folder, loop=True) as body:
        assert len(list(punctually(body, 3.95))) == 40
        assert len(copies) == sum(own.is_file() for own in scratch.rglob("*")) == 2
    assert not os.listdir(scratch)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert "set TMPDIR" in refusal(folder)


def test_a_message_that_unpacks_past_the_limit_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "MAX_MESSAGE_BYTES", 20)
    assert "are damaged" in refusal(walk("db3").write(tmp_path, compression="MESSAGE"))


@pytest.mark.parametrize("kind", ["bag", "db3 folder", "mcap folder"])
def test_many_parts_need_few_descriptors(tmp_path, kind):
    folder = split(tmp_path, kind, [[number] for number in range(30)])
    before = len(os.listdir("/proc/self/fd"))
    with open_source(folder) as body:
        seen = [(frame, len(os.listdir("/proc/self/fd"))) for frame in punctually(body)]
    assert times_ms(frame for frame, _ in seen) == list(range(0, 3000, 100))
    assert max(count for _, count in seen) <= before + 8
    assert len(os.listdir("/proc/self/fd")) <= before


def test_parts_play_once_each_in_order_of_time(tmp_path, caplog):
    folder = split(tmp_path, "bag", [range(10, 20), range(10)])
    shutil.copy(folder / "walk_0.bag", folder / "walk_0.orig.bag")
    assert is_whole(folder, caplog)
    packed = next(walk("db3 folder").write(tmp_path, "packed", "FILE").glob("*.zstd"))
    with zstandard.open(packed) as source:
        packed.with_suffix("").write_bytes(source.read(5000))
    assert is_whole(packed.parent, caplog)


def test_a_missing_or_unlisted_part_is_named(tmp_path, caplog):
    folder = split(tmp_path, "db3 folder", [range(10), range(10, 20)])
    shutil.copy(folder / "walk_0.db3", folder / "trial.db3")
    assert len(play(folder)) == 20
    assert "not played: trial.db3" in caplog.text
    for name in ("trial.db3", "walk_1.db3"):
        (folder / name).unlink()
    assert "'walk_1.db3' is missing" in refusal(folder)
