"""Sees jobs through a pool: saves each that succeeds, and tries again each that fails."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path

from aginao.pipeline.console.log import log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.sweep import archive
from aginao.pipeline.sweep.job import Job, Success
from aginao.pipeline.sweep.pool import Pool

ATTEMPTS = 3


def work_through(jobs: list[Job], pool: Pool, out: Path) -> Iterator[tuple[Job, bool]]:
    """Each job as it ends for good, and whether it succeeded."""
    waiting, settled = deque(jobs), 0
    failures: Counter[str] = Counter()
    with progress("sweep", "jobs", len(jobs), quiet_s=math.inf) as tell:  # a log has a line for each job
        while settled < len(jobs):
            tell(settled)
            while waiting and pool.has_room():
                pool.submit(waiting.popleft())
            for job, outcome in pool.collect():
                if isinstance(outcome, Success):
                    archive.save(out, job, outcome)
                    _warn_of_silence(job, outcome)
                else:
                    failures[job.key] += 1
                    log.warning("%s: attempt %d of %d: %s", job, failures[job.key], ATTEMPTS, outcome.reason)
                    if failures[job.key] < ATTEMPTS:
                        waiting.append(job)
                        continue
                settled += 1
                yield job, isinstance(outcome, Success)


def _warn_of_silence(job: Job, success: Success) -> None:
    for source, summary in zip(job.train, success.result["train"], strict=True):
        if cause := summary["why_no_events"]:
            log.warning("%s: no sensory events from %s: %s", job, source.name, cause)
