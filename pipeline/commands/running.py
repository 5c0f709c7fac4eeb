"""One run from start to end, live or in lockstep."""

import contextlib
import functools
import socket
from collections.abc import Sequence

from aginao.compiler.jit import prune_cache
from aginao.errors import InputError, RunError
from aginao.pipeline.commands.out_folder import begin_files, claim_files, keep_the_past, new_home
from aginao.pipeline.commands.stopswitch import StopSwitch
from aginao.pipeline.commands.typed_names import TypedNames
from aginao.pipeline.config.footage import key_of
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.recognition.labelling import Label
from aginao.pipeline.recognition.teacher import Teacher
from aginao.pipeline.reporting.display import display
from aginao.pipeline.reporting.monitor import Monitor
from aginao.pipeline.reporting.run_folder import Folder
from aginao.pipeline.reporting.summary import Summary, warn_of_nothing
from aginao.pipeline.runner.checkpointer import Checkpointer, wake
from aginao.pipeline.runner.launcher import Launcher
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.pipeline.runner.runner import Runner, moments
from aginao.pipeline.runner.stop_request import StopRequest
from aginao.pipeline.runner.supervisor import Supervisor
from aginao.pipeline.runner.tracing import trace_file
from aginao.pipeline.runner.wiring import shared_wiring
from aginao.pipeline.web.launch import server_process


def run(
    plan: Plan,
    out: str | Folder | None,
    cpus: dict[str, list[int]],
    past: Checkpoint | None = None,
    page: socket.socket | None = None,
    labels: Sequence[Label] = (),
    launcher: Launcher | None = None,
) -> tuple[Summary, Snapshot]:
    """Run until the time is up, the source ends or a signal says stop. `past` is the mind to continue."""
    teacher = Teacher(plan, past.learner_state if past else {}, labels)
    names = TypedNames(teacher, plan.extrinsic)
    takes_names = bool(plan.config.engine.recogniser) and not (plan.lockstep or labels)
    with contextlib.ExitStack() as cleanup:
        stop = cleanup.enter_context(StopRequest().listening())
        with stop.at_once():
            plan = plan.for_mind(past.mind.schema if past else None)
        wiring, segment = cleanup.enter_context(shared_wiring(plan, plan.frame_size()))
        wiring.footage_key = key_of(plan)
        if past:
            wake(past, wiring)
        if isinstance(out, Folder):
            folder = out
        else:
            folder = cleanup.enter_context(contextlib.closing(new_home(out)))
            claim_files(folder, plan)
        wiring.folder = folder.path
        folder.keep_log()
        if past and folder is out:
            keep_the_past(folder, plan, past)
        store.discard_unfinished(folder.path)
        wiring.channels.watched[0] = bool(page) or not plan.lockstep
        teacher.look(wiring.channels.labels, 0)
        if page:
            cleanup.enter_context(
                server_process(page, segment.name, names.lines.put if takes_names else None)
            )
        last_saved = functools.partial(_last_saved, folder, past)
        runner: Runner = (
            Lockstep(wiring) if plan.lockstep else Supervisor(wiring, segment.name, cpus, last_saved)
        )
        switch = StopSwitch(plan, wiring.ledger)
        cleanup.enter_context(switch.armed())
        cleanup.enter_context(trace_file(plan.trace, wiring.processes))
        cleanup.callback(runner.stop)
        prune_cache()
        if isinstance(runner, Supervisor):
            runner.start(lambda: stop.requested, launcher)
        else:
            with stop.at_once():
                runner.start()
        log.info("writing to %s; Ctrl-C stops", folder.path)
        if takes_names and not (plan.on_robot and plan.move):  # where any key must halt the robot
            cleanup.enter_context(names.from_terminal())
        return _live(runner, folder, past.origins if past else None, stop, switch, teacher, names)


def _live(
    runner: Runner,
    folder: Folder,
    past: Origins | None,
    stop: StopRequest,
    switch: StopSwitch,
    teacher: Teacher,
    names: TypedNames,
) -> tuple[Summary, Snapshot]:
    begin_files(folder, runner.wiring.plan)
    checkpointer = Checkpointer(folder.path, runner, past)
    failure: InputError | RunError | None = None
    switch.on_signal = checkpointer.hasten
    try:
        with display(footer=names.prompt) as show:
            monitor = Monitor(runner, folder, show, past.runs + 1 if past else 1)
            prompt, labels = names.prompt(), runner.wiring.channels.labels
            for now_s in moments(runner):
                switch.look()
                teacher.look(labels, now_s)
                names.look(labels, now_s)
                names.send_rewards(runner.wiring.channels.rewards)
                monitor.look()
                if prompt != (prompt := names.prompt()):
                    monitor.show()
                checkpointer.look()
                if stop.requested:
                    break
    except (InputError, RunError) as error:
        failure = error
        folder.append_line("log.txt", f"error: {error}")
    finally:  # whatever went wrong, the mind is saved
        runner.stop()
        mind = checkpointer.finish()
    teacher.finish(runner.now_s)
    summary = monitor.finish({"mind_digest": mind.digest()})
    if failure:
        raise type(failure)(f"{failure}; continue from the last checkpoint with --resume {folder.path}")
    warn_of_nothing(summary)
    return summary, mind


def _last_saved(folder: Folder, past: Checkpoint | None) -> Snapshot | None:
    try:
        return store.load(folder.path, memories=False).mind
    except InputError:
        return past.mind if past else None
