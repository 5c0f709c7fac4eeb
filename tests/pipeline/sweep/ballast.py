"""Stands for a job on a cluster, and gives a result of a known size that does not compress."""

import os
import pickle
import time


class Ballast:
    def __init__(self, size, path, held=False):
        """It does not end while the file `hold` exists."""
        self.size, self._runs, self.hold = size, path, path.with_suffix(".hold")
        path.touch()
        if held:
            self.hold.touch()

    def workers(self):
        """The process of each run so far."""
        return list(map(int, self._runs.read_text().split()))

    def perform(self):
        with open(self._runs, "a") as file:
            file.write(f"{os.getpid()}\n")
        while self.hold.exists():
            time.sleep(0.01)
        return os.urandom(self.size)


def perform_packed(job):
    return pickle.dumps(pickle.loads(job).perform())
