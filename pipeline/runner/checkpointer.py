"""Keeps a running mind safe: puts a saved one into the engine, and saves it now and then."""

import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

from aginao.errors import InputError, RunError
from aginao.pipeline.config import footage
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.console.log import log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.invariants import flaws
from aginao.pipeline.mind.names import caught_up, has_examples
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.runner import Runner
from aginao.pipeline.runner.wiring import Wiring
from aginao.pipeline.sources.addresses import DEFAULT_SIZE
from aginao.pipeline.sources.kinds import SourceKind


def wake(checkpoint: Checkpoint, wiring: Wiring) -> None:
    """Before any stage starts."""
    mind = checkpoint.mind.with_schema(wiring.table.schema, wiring.plan.config.engine.traits.rich)
    needed, capacity = mind.least_capacity, len(wiring.table.concepts)
    if needed > capacity:
        raise InputError(f"this mind needs a table.capacity of at least {needed}, not {capacity}")
    mind.install(wiring.table)
    wiring.learner_state = checkpoint.learner_state
    values = wiring.counters["sensory"].read()
    values["tally"]["rate"] = checkpoint.origins.events_per_s
    for number, name in enumerate(mind.schema.sense_names):
        values["tally"]["thresholds"][number] = checkpoint.origins.thresholds.get(name, 0)
    wiring.counters["sensory"].publish(values)


def checkpoint_of(runner: Runner, mind: Snapshot, past: Origins | None = None) -> Checkpoint:
    plan, sensory = runner.wiring.plan, runner.wiring.counters["sensory"].read()["tally"]
    origins = Origins(
        source=plan.lasting_source,
        size=plan.size or (DEFAULT_SIZE if plan.kind == SourceKind.CAPTURE else None),
        fps=plan.fps,
        topic=plan.topic,
        observe=plan.observe,
        extrinsic=plan.extrinsic,
        value=_after(past.value if past else (), plan.value.name),
        grammar=_after(past.grammar if past else (), plan.grammar.name),
        workers=plan.workers if plan.workers_chosen else None,
        pins=plan.pins,
        seed=plan.seed,
        runs=past.runs + 1 if past else 1,
        seconds=runner.now_s + (past.seconds if past else 0),
        saved_at=datetime.now(UTC).isoformat(timespec="milliseconds"),
        thresholds=dict(zip(mind.schema.sense_names, sensory["thresholds"].tolist(), strict=False)),
        events_per_s=float(sensory["rate"]),
        footage=footage.extended(past, plan, runner.wiring.footage_key, runner.now_s),
    )
    return Checkpoint(mind, plan.config, origins, runner.wiring.learner_state)


def _after(names: tuple[str, ...], latest: str) -> tuple[str, ...]:
    return *(name for name in names if name != latest), latest


def size_of(checkpoint: Checkpoint) -> str:
    mind, trials = checkpoint.mind, int(checkpoint.mind.on_trial().sum())
    return (
        f"{len(mind.slots):,} concepts ({trials:,} on trial) up to level {mind.concepts['level'].max()}, "
        f"grown for {checkpoint.origins.seconds:,.0f} s,"
    )


class Checkpointer:
    def __init__(self, folder: Path, runner: Runner, past: Origins | None) -> None:
        self._folder, self._runner, self._past = folder, runner, past
        self._settings = runner.wiring.plan.config.checkpoints
        self._writer = ThreadPoolExecutor(1)  # so that the supervisor goes on watching
        self._writing: Future[bool] | None = None
        self._due_s = self._settings.every_s
        self._failing = False
        self._latest: Path | None = None

    def look(self) -> None:
        """Lockstep waits for the disk, so that a seed gives the same checkpoints on any machine."""
        now_s, busy = self._runner.now_s, self._writing and not self._writing.done()
        if now_s < self._due_s or (busy and not self._runner.wiring.plan.lockstep):
            return
        if self._writing:
            self._writing.result()
        if mind := self._runner.snapshot():
            self._due_s = now_s + self._settings.every_s
            self._writing = self._writer.submit(self._save, checkpoint_of(self._runner, mind, self._past))

    def hasten(self) -> None:
        self._due_s = 0

    def finish(self) -> Snapshot:
        """Once the engine has stopped."""
        self._writer.shutdown()
        checkpoint = checkpoint_of(self._runner, Snapshot.of(self._runner.wiring.table), self._past)
        self._failing = False
        if has_examples(checkpoint):
            self._save(checkpoint)  # first, since the rest may take a while and be cut short
            log.info("trying the concepts on what was taught")
            checkpoint = caught_up(checkpoint)
        if self._save(checkpoint):
            log.info("saved %s as %s", size_of(checkpoint), self._latest)
        else:
            try:
                path = store.save(Path(tempfile.mkdtemp(prefix="aginao-mind-")), checkpoint, 1)
                log.warning("saved the mind as %s instead; move it somewhere safe", path)
            except OSError:
                log.warning("what was learned since the last checkpoint is lost")
        return checkpoint.mind

    def _save(self, checkpoint: Checkpoint) -> bool:
        if found := flaws(checkpoint.mind):  # it would never load, and would push good ones out
            raise RunError(f"the mind fails the check that {found[0]}; the earlier checkpoints stand")
        try:
            self._latest = store.save(self._folder, checkpoint, self._settings.keep)
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("cannot save a checkpoint in %s: %s", self._folder, error.strerror)
            self._failing = True
        return not self._failing
