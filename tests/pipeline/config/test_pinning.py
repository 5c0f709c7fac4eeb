from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.config.pinning import default_workers, format_cpus, parse_pins, place

WORKERS = ["vm0", "vm1"]


def test_pins_take_lists_ranges_and_all_workers():
    pins = parse_pins(["VM=4-6", "vm1=7", "body=0,2-3"], WORKERS, range(8))
    assert pins == {"vm0": [4, 5, 6], "vm1": [7], "body": [0, 2, 3]}
    assert format_cpus(pins["body"]) == "0,2-3"


@pytest.mark.parametrize("pin", ["vm0", "vm0=", "vm0=a", "vm2=0", "vm0=3-1", "vm0=8", "vm0=1-2-3"])
def test_a_bad_pin_is_refused(pin):
    with pytest.raises(InputError, match="--pin"):
        parse_pins([pin], WORKERS, range(8))


@pytest.mark.parametrize(
    ("cpus", "busy", "quota", "shared_mb", "workers"),
    [
        (4, 0, 4, 9999, 1),
        (12, 0, 12, 9999, 9),
        (12, 5, 12, 9999, 4),
        (12, 12, 12, 9999, 1),
        (64, 0, 64, 9999, 16),
        (64, 0, 6, 9999, 3),
        (64, 0, 64, 550, 2),
    ],
)
def test_workers_follow_the_free_cpus(monkeypatch, cpus, busy, quota, shared_mb, workers):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(cpus)))
    monkeypatch.setattr(
        "psutil.cpu_percent", lambda *_, percpu: [100] * busy + [1] * (cpus - busy) + [100] * 8
    )
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1 << 36))
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=shared_mb << 20))
    monkeypatch.setattr("loky.cpu_count", lambda: quota)
    assert default_workers() == workers


def test_other_stages_keep_off_a_pinned_cpu():
    placed = place(WORKERS, {"vm0": [1]}, range(4))
    assert [name for name, cpus in placed.items() if 1 in cpus] == ["vm0"]


@settings(derandomize=True, deadline=None, database=None)
@given(st.sets(st.integers(0, 40), min_size=1), st.integers(1, 8))
def test_placement_keeps_to_the_allowed_cpus_and_gives_workers_their_own(allowed, count):
    workers = [f"vm{number}" for number in range(count)]
    placed = place(workers, {}, allowed)
    assert len(placed) == 4 + count and all(cpus and set(cpus) <= allowed for cpus in placed.values())
    for worker in workers if len(allowed) > count else ():
        assert not any(set(placed[worker]) & set(cpus) for name, cpus in placed.items() if name != worker)
