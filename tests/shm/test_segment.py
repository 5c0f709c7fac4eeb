import os
import stat

import pytest

from aginao.errors import InputError
from aginao.shm.doorbell import Doorbell
from aginao.shm.segment import FOLDER, Segment, reclaim_dead
from tests.shm import peers


def objects_of(name):
    return list(FOLDER.glob(f"*{name}*"))


def test_only_the_owner_can_open_a_segment_or_its_doorbells():
    previous = os.umask(0)
    segment = Segment.create(4096)
    Doorbell(f"{segment.name}-bell", create=True)
    os.umask(previous)
    modes = [stat.S_IMODE(path.stat().st_mode) for path in objects_of(segment.name)]
    segment.remove()
    assert modes == [0o600, 0o600]


def test_an_onlooker_sees_the_same_bytes_and_cannot_write(segment):
    observer = Segment.attach(segment.name, read_only=True)
    segment.buffer[-3:] = b"abc"
    assert observer.buffer[-3:] == b"abc"
    with pytest.raises(TypeError):
        observer.buffer[0] = 1


def test_every_page_is_reserved_at_the_start(segment):
    assert (FOLDER / segment.name).stat().st_blocks * 512 >= len(segment.buffer)


def test_removal_takes_the_doorbells_and_leaves_other_runs_alone(segment):
    other = Segment.create(4096)
    for name in (segment.name, other.name):
        Doorbell(f"{name}-bell", create=True)
    other.buffer[0] = 7
    other.remove()
    other.remove()
    assert (len(objects_of(other.name)), len(objects_of(segment.name))) == (0, 2)
    assert (other.buffer[0], segment.buffer[0]) == (7, 0)


def test_a_killed_run_is_reclaimed_and_a_live_one_never(segment, start_peer):
    owner = start_peer(peers.own_segment)
    name = owner.stdout.readline().strip()
    reclaim_dead()
    assert len(objects_of(name)) == 2
    owner.kill()
    owner.wait()
    reclaim_dead()
    assert objects_of(name) == []
    assert objects_of(segment.name), "this process's own run is alive too"


def test_too_little_space_gives_one_line_and_leaves_nothing():
    space = os.statvfs(FOLDER)
    if not space.f_blocks:
        pytest.skip(f"{FOLDER} has no size limit")
    with pytest.raises(InputError, match=r"\A/dev/shm has \d+ MiB free and this run needs \d+ MiB: .*\Z"):
        Segment.create(2 * space.f_blocks * space.f_frsize)
    assert objects_of(f"aginao-{os.getpid()}-") == []
