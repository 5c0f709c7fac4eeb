"""Grow and evaluate a mind for every point of a grid of settings and every seed."""

import argparse
import contextlib
import os
import sys
from pathlib import Path

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError, RunError
from aginao.pipeline.commands.arguments import process_count
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.files import atomic_write, refuse_overwriting
from aginao.pipeline.reporting.display import say
from aginao.pipeline.reporting.run_folder import Folder
from aginao.pipeline.sweep import archive
from aginao.pipeline.sweep.cluster import ClusterPool
from aginao.pipeline.sweep.grid import MAX_JOBS, read_jobs
from aginao.pipeline.sweep.job import Job
from aginao.pipeline.sweep.local import LocalPool
from aginao.pipeline.sweep.pool import Pool
from aginao.pipeline.sweep.scheduler import ATTEMPTS, work_through
from aginao.pipeline.sweep.table import PLOTTED, Row, is_table, to_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.toml", help=f"sources, seeds and settings, for up to {MAX_JOBS:,} jobs")
    add("--out", metavar="DIR", help="where results go; the jobs that it already holds are not run again")
    add(
        "--jobs",
        metavar="N",
        type=process_count,
        help="how many run at once (default: one for each CPU, or as many as the cluster takes)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://HOST:8786")
    add("--dry-run", action="store_true", help="check the file and list its jobs")


def main(arguments: argparse.Namespace) -> int:
    if not (arguments.out or arguments.dry_run):
        raise InputError("a sweep needs a folder for its results: --out DIR")
    on_first_compile(lambda: log.info(COMPILING))
    jobs = read_jobs(arguments.file)
    if arguments.dry_run:
        print("\n".join(f"{job.folder}  {job}" for job in jobs))
        return 0
    _refuse_users_files(Path(arguments.out))
    with contextlib.ExitStack() as cleanup:
        pool = cleanup.enter_context(contextlib.closing(_pool(arguments)))
        folder = cleanup.enter_context(contextlib.closing(Folder(arguments.out)))
        folder.keep_log()
        try:
            failed = _run(jobs, pool, folder.path)
        except KeyboardInterrupt:
            pool.close()
            log.info("stopped; the finished jobs are kept, and the same command continues")
            failed = []
        _report([row for job in jobs for row in archive.load(folder.path, job) or []], folder)
    if failed:
        raise RunError(f"{len(failed)} of {len(jobs)} jobs failed {ATTEMPTS} times, first {failed[0]}")
    return 0


def _refuse_users_files(out: Path) -> None:
    """The table is written before the plots, so plots beside a sweep's table are that sweep's."""
    if not is_table(out / "results.csv"):
        refuse_overwriting(out, ["results.csv", *(f"{figure}.png" for figure in PLOTTED)])


def _pool(arguments: argparse.Namespace) -> Pool:
    if arguments.scheduler is not None:
        return ClusterPool(arguments.scheduler, arguments.jobs or MAX_JOBS)
    return LocalPool(arguments.jobs or len(os.sched_getaffinity(0)))


def _run(jobs: list[Job], pool: Pool, out: Path) -> list[Job]:
    """Those that failed."""
    distinct = {job.key: job for job in jobs}  # two names for one clip make the same job
    due, failed = [job for job in distinct.values() if not archive.load(out, job)], []
    say(f"{len(distinct)} jobs, {len(distinct) - len(due)} already finished")
    for count, (job, succeeded) in enumerate(work_through(due, pool, out), len(distinct) - len(due) + 1):
        if not sys.stdout.isatty():
            say(f"{count}/{len(distinct)} {'finished' if succeeded else 'failed'}: {job}")
        if not succeeded:
            failed.append(job)
    return failed


def _report(rows: list[Row], folder: Folder) -> None:
    if not rows:
        return
    from aginao.pipeline.sweep import means, plots  # slow to load

    say(f"\n{means.describe(rows)}\n")
    _refuse_users_files(folder.path)  # hours may have passed
    try:
        with atomic_write(folder.path / "results.csv") as file:
            file.write(to_csv(rows).encode(errors="backslashreplace"))
        plots.draw(rows, folder.path)
    except OSError as error:
        raise RunError(f"cannot write the results to {folder.path}: {error.strerror}") from None
    log.info("wrote results.csv and plots to %s", folder.path)
