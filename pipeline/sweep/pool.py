"""The interface between a sweep and whatever runs its jobs."""

from typing import Protocol

from aginao.pipeline.sweep.job import Job, Outcome


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, job: Job) -> None: ...

    def collect(self) -> list[tuple[Job, Outcome]]:
        """The jobs that have ended, perhaps none, after a short wait."""

    def close(self) -> None:
        """Abandons the jobs that are under way."""
