"""A real scheduler and workers, on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client

from aginao.errors import InputError, RunError
from aginao.pipeline.mind import store
from aginao.pipeline.sweep.cluster import ClusterPool
from tests.pipeline.sweep.ballast import Ballast, perform_packed
from tests.pipeline.sweep.sweeps import background, body_in, results_in, run_here, table_in, words
from tests.product import ROOT, aginao, is_alive, wait_for
from tests.proxy import SlowProxy

pytestmark = pytest.mark.slow

MB = 1_000_000
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(tmp_path, request):
    """Its address, the scheduler's process, and the workers' by name."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    card = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as cleanup:

        def start(role, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options]
            process = subprocess.Popen([*command, "--scheduler-file", card], env=environment)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        names = getattr(request, "param", "ab")
        nanny = "--nanny" if names == ["nursed"] else "--no-nanny"
        workers = {name: start("worker", nanny, "--nthreads", "1", "--name", name) for name in names}
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        yield json.loads(card.read_text())["address"], scheduler, workers


def test_a_lost_worker_resuming_here_ctrl_c_and_a_lost_scheduler(tmp_path, cluster, capsys):
    address, scheduler, workers = cluster
    command = words(tmp_path, 'train = "shapes"\ntest = "shapes"\nseeds = [1, 2, 3]')
    with Client(address) as client:
        client.wait_for_workers(2)
        for worker in workers.values():  # so that the jobs are still theirs when one is killed
            worker.send_signal(signal.SIGSTOP)
        with background(*command, "--scheduler", address) as sweep:
            busy = wait_for(lambda: [worker for worker, tasks in client.processing().items() if tasks])[0]
            workers[client.scheduler_info()["workers"][busy]["name"]].kill()
            for worker in workers.values():
                worker.send_signal(signal.SIGCONT)
            errors = sweep.communicate()[1]
    assert sweep.returncode == 0, errors
    remote = table_in(tmp_path)
    assert [row["seed"] for row in remote] == ["1", "2", "3"]
    assert store.load(tmp_path / "out" / remote[0]["folder"]).mind.digest() == remote[0]["mind_digest"]

    (tmp_path / "out" / remote[0]["folder"] / "result.json").unlink()
    assert run_here(*command, "--jobs", 1) == 0 and "3 jobs, 2 already finished" in capsys.readouterr().out
    assert table_in(tmp_path)[0] | {"wall_seconds": 0} == remote[0] | {"wall_seconds": 0}

    command = words(tmp_path, f'train = "shapes"\nseeds = {list(range(200))}')
    with background(*command, "--scheduler", address) as sweep:
        wait_for(lambda: results_in(tmp_path) > 3)
        sweep.send_signal(signal.SIGINT)
        errors = sweep.communicate()[1]
    assert sweep.returncode == 0 and "stopped" in errors and "Traceback" not in errors
    with Client(address) as client:
        wait_for(lambda: not any(client.processing().values()))
    before = results_in(tmp_path)
    with background(*command, "--scheduler", address) as sweep:
        wait_for(lambda: results_in(tmp_path) > before)
        scheduler.kill()
        errors = sweep.communicate()[1]
    assert sweep.returncode == 1
    assert errors.splitlines() == [f"error: lost the scheduler at {address}; run the sweep again to continue"]


@pytest.mark.parametrize("cluster", ["abcd"], indirect=True)
def test_a_job_that_kills_its_worker_is_tried_three_times(tmp_path, cluster):
    address, _, workers = cluster
    pids = [worker.pid for worker in workers.values()]
    body_in(
        tmp_path, f"for pid in {{os.getpid(), os.getppid()}} & {set(pids)}: os.kill(pid, 9)", "os._exit(1)"
    )
    with background(
        *words(tmp_path, 'train = "eye:Eye"\nseeds = [1]'), "--scheduler", address, room=999
    ) as sweep:
        wait_for(lambda: sweep.poll() is not None or not any(map(is_alive, pids)))
        assert sum(map(is_alive, pids)) == 1
        errors = sweep.communicate()[1]
    assert sweep.returncode == 1 and "attempt 3 of 3: its worker was lost" in errors


@pytest.mark.parametrize("cluster", [["nursed"]], indirect=True)
def test_an_edited_body_runs_anew_on_a_worker_that_ran_the_old_one(tmp_path, cluster):
    for name in ("old", "edited"):
        body_in(tmp_path, f"open({str(tmp_path / name)!r}, 'w').close()")
        status = run_here(*words(tmp_path, 'train = "eye:Eye"\nseeds = [1]'), "--scheduler", cluster[0])
        assert status == 0 and (tmp_path / name).exists()


@contextlib.contextmanager
def slow_pool(address, *link):
    with (
        contextlib.closing(SlowProxy(int(address.rpartition(":")[2]), *link)) as proxy,
        contextlib.closing(ClusterPool(proxy.address, 9)) as pool,
    ):
        yield pool, proxy


def test_downloads_over_a_slow_link(tmp_path, cluster, monkeypatch):
    address, scheduler, workers = cluster
    monkeypatch.setattr("aginao.pipeline.sweep.cluster._perform_packed", perform_packed)
    mind, size = Ballast(16 * MB, tmp_path / "mind"), 16 * MB

    def arrivals(pool, proxy, most_bytes):
        def look():
            assert proxy.received < most_bytes, "it is downloaded again and again"
            return pool.collect()

        return [(job, len(result)) for job, result in wait_for(look)]

    # At 50 Mbit/s, a mind takes several of the pool's looks. It comes once.
    with slow_pool(address, 50 * MB / 8) as (pool, proxy):
        pool.submit(mind)
        assert arrivals(pool, proxy, 1.5 * size) == [(mind, size)]

    # A broken connection costs the download, and not the job.
    with slow_pool(address, 1000 * MB, 4 * MB) as (pool, proxy):
        pool.submit(mind)
        assert arrivals(pool, proxy, 1.5 * size) == [(mind, size)]
        assert proxy.received > size + 3 * MB and len(mind.workers()) == 2

    # A result that is lost with its worker is made again, and meanwhile holds up no other.
    lost, other = Ballast(MB, tmp_path / "lost", held=True), Ballast(MB, tmp_path / "other", held=True)
    with slow_pool(address, 1000 * MB) as (pool, proxy), Client(address) as client:
        wait_for(lambda: len(client.nthreads()) == 2 and not client.who_has())
        for job in (lost, other):
            pool.submit(job)
            wait_for(job.workers)
        for count, job in enumerate((lost, other), 1):
            job.hold.unlink()
            wait_for(lambda count=count: sum(map(bool, client.who_has().values())) == count)
        lost.hold.touch()
        next(worker for worker in workers.values() if [worker.pid] == lost.workers()).kill()
        wait_for(lambda: len(lost.workers()) == 2)
        assert arrivals(pool, proxy, 2 * MB) == [(other, MB)]
        lost.hold.unlink()
        assert arrivals(pool, proxy, 3 * MB) == [(lost, MB)]

    # In mid-download the pool still answers, and notices a lost scheduler.
    with slow_pool(address, MB / 4) as (pool, proxy):
        pool.submit(Ballast(64 * MB, tmp_path / "large"))
        wait_for(lambda: pool.collect() == [] and proxy.received > MB / 4)
        scheduler.kill()
        with pytest.raises(RunError, match="lost the scheduler"):
            wait_for(pool.collect)


def test_a_dead_address_is_one_line_and_makes_no_folder(tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unheard.getsockname()[1]}"
        result = aginao(*words(tmp_path, 'train = "shapes"\nseeds = [1]'), "--scheduler", address)
    assert result.returncode == 2
    assert result.stderr == f"error: no Dask scheduler answers at {address} within 3 s\n"
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("", "HOST:PORT"),
        ("127.0.0.1", "HOST:PORT"),
        ("127.0.0.1:99999", "HOST:PORT"),
        ("127.0.0.1:1", "extra"),
    ],
)
def test_a_bad_address_and_a_missing_extra_are_named(monkeypatch, address, cause):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=cause):
        ClusterPool(address, 1)
