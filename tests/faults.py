"""Kills and freezes a live engine's processes at random: `python -m tests.faults --faults 200`.

Each round resumes the same mind, and must end with a whole table, a mind that loads, no finished
checkpoint lost, and nothing left behind by the round before.
"""

import argparse
import contextlib
import itertools
import os
import random
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

from aginao.errors import InputError
from aginao.pipeline.mind import store
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.observer import Observer
from tests.product import PATIENCE_S, children_of, finished, is_alive, shared_objects_of, started, wait_for

EVERY_S, HANG_S = 0.5, 1.0
_STAGES = ("body", "sensory", "generator", "vm0", "vm1", "learner")
_WORDS = (
    *("--source", "shapes", "--workers", 2, "--set", f"checkpoints.every_s={EVERY_S}"),
    *(
        f"supervision.hang_s={HANG_S}",
        "supervision.most_restarts=99",
        "sensory.most_rate=30000",
        "selection.round_s=1",  # so that the learner often writes
    ),
)


def stage_pid(process, name):
    for pid in children_of(process.pid):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/comm").read_text().strip() == name:
                return pid
    return None


def state_of(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]


def freeze(pid):
    os.kill(pid, signal.SIGSTOP)
    while state_of(pid) not in "TZ":
        time.sleep(0.0001)


@contextlib.contextmanager
def learner_in_mid_write(runner, process):
    """It is nearly always between writes, so stop it again and again as it catches up.

    The supervisor is frozen with it, or would take it for hung on a slow machine.
    """
    deadline = time.monotonic() + PATIENCE_S
    for attempt in itertools.count():
        assert time.monotonic() < deadline, "the learner was never caught writing"
        freeze(process.pid)
        try:
            if pid := stage_pid(process, "learner"):
                freeze(pid)
                if violations(runner.wiring.table):
                    yield pid
                    return
                time.sleep(0.01)
                os.kill(pid, signal.SIGCONT)
        finally:
            os.kill(process.pid, signal.SIGCONT)
        time.sleep(attempt % 20 * 2e-5)


class Round:
    def __init__(self, out, process, chance, seen):
        self.out, self.process, self.chance, self.seen = out, process, chance, seen
        self.runner, self.pids = wait_for(self._attach), set()

    def strike(self, name, moment, number):
        """`moment` is `starting`, `running`, `saving` or `writing`."""
        if moment != "starting":
            self.recover()
            time.sleep(self.chance.uniform(0, EVERY_S))
        pid = self.process.pid if name == "supervisor" else wait_for(lambda: stage_pid(self.process, name))
        self.pids.update(children_of(self.process.pid))
        if moment == "saving":
            self._await_saving(writing=name == "supervisor")
        self.saved = max(store.checkpoints_in(self.out), default=None)
        victim = learner_in_mid_write(self.runner, self.process) if moment == "writing" else None
        with victim or contextlib.nullcontext(pid) as pid, contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)
        self.seen.update([name, moment, number.name, "faults"])
        if name == "supervisor" and number == signal.SIGSTOP:
            time.sleep(2 * HANG_S)
            os.kill(pid, signal.SIGCONT)

    def recover(self):
        """Wait until every stage is at work, and a checkpoint has been saved since."""
        beats = {}

        def working():
            assert self.process.poll() is None
            for name, values in self.runner.wiring.read().items():
                pid, count = values["vitals"][["pid", "beats"]].tolist()
                if not (is_alive(pid) and count > beats.setdefault((name, pid), count + 1)):
                    return False
            return self.runner.wiring.control["start_s"]

        wait_for(working)
        before = store.checkpoints_in(self.out)[-1:]
        wait_for(lambda: store.checkpoints_in(self.out)[-1:] != before)

    def end(self, killed):
        if not killed:
            self.recover()
            self.process.terminate()
        self.pids.update(children_of(self.process.pid))
        assert self.process.wait() == (-signal.SIGKILL if killed else 0)
        age_s = float(self.runner.wiring.table.header["age_s"])
        wait_for(lambda: not any(map(is_alive, self.pids)))
        mind = store.load(self.out).mind
        if killed:
            self.seen["most lost, ms"] = max(self.seen["most lost, ms"], round(1000 * (age_s - mind.age_s)))
            newest = store.checkpoints_in(self.out)[-1]
            assert newest >= self.saved and mind.digest() == store.load(newest).mind.digest()
        else:
            assert violations(self.runner.wiring.table) == []
            assert mind.digest() == Snapshot.of(self.runner.wiring.table).digest()
        return mind.age_s

    def _attach(self):
        with contextlib.suppress(InputError):
            return Observer.find(str(self.process.pid))

    def _await_saving(self, writing):
        control = self.runner.wiring.control
        while not (any(self.out.glob(".checkpoint*.tmp")) if writing else control["pause_until_s"]):
            assert self.process.poll() is None


def random_strikes(chance):
    """One round's. Only its last may kill the supervisor."""
    signals = (signal.SIGKILL, signal.SIGSTOP)
    strikes = [(name, "starting", chance.choice(signals)) for name in chance.sample(_STAGES, 2)]
    for name in chance.sample((*_STAGES, "learner", "supervisor"), 3):
        moment = chance.choice(("running", "saving", "writing")[: 2 + (name == "learner")])
        strikes.append((name, moment, signal.SIGSTOP if name == "supervisor" else chance.choice(signals)))
    if chance.random() < 0.25:
        return [*strikes[: chance.randrange(3)], ("supervisor", "starting", signal.SIGKILL)]
    return strikes + [
        ("supervisor", chance.choice(("running", "saving")), signal.SIGKILL)
    ] * chance.randrange(2)


def torment(out, rounds, chance):
    seen, age_s, earlier = Counter(), 0.0, None
    finished(out, *_WORDS, "--lockstep", "--seconds", 1)
    for strikes in rounds:
        with (
            open(out / "output.txt", "a") as log,
            started(out, "--resume", *_WORDS, stdout=log, stderr=log) as process,
        ):
            this = Round(out, process, chance, seen)
            assert not shared_objects_of(earlier)
            for strike in strikes:
                this.strike(*strike)
            before_s, age_s = age_s, this.end(strikes[-1][::2] == ("supervisor", signal.SIGKILL))
            assert age_s >= before_s
        earlier = process.pid
    finished(out, "--resume", "--lockstep", "--seconds", 0.1)
    assert not shared_objects_of(earlier) and not list(out.glob(".*.tmp"))
    text = (out / "output.txt").read_text()
    assert "Traceback" not in text
    return seen + Counter({word: text.count(word) for word in ("repaired", "restored", "restarting")})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance, rounds = random.Random(arguments.seed), []
    while sum(map(len, rounds)) < arguments.faults:
        rounds.append(random_strikes(chance))
    out = Path(tempfile.mkdtemp())
    print(f"{len(rounds)} rounds in {out}", flush=True)
    print(dict(sorted(torment(out, rounds, chance).items())))


if __name__ == "__main__":
    main()
