"""The clock of a live run waits for its stages."""

from types import SimpleNamespace

from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console import progress
from aginao.pipeline.runner.supervisor import Supervisor
from aginao.pipeline.runner.wiring import shared_wiring


def test_it_waits_for_all_that_compile_however_often_their_progress_is_drawn(monkeypatch):
    monkeypatch.setattr(progress, "_LINE_S", 0)
    plan = Plan(source="shapes")
    plan = plan.model_copy(update={"config": plan.config.changed({"table.capacity": 64})})
    with shared_wiring(plan, (4, 4)) as (wiring, segment):
        supervisor, children = (
            Supervisor(wiring, segment.name, {}),
            [SimpleNamespace(ready=False) for _ in range(5)],
        )

        def one_is_ready(_):
            supervisor._said_compiling = next(own for own in children if not own.ready).ready = True

        monkeypatch.setattr(
            supervisor, "_launch_missing", lambda: supervisor._children.update(enumerate(children))
        )
        monkeypatch.setattr(supervisor, "_watch", one_is_ready)
        supervisor.start()
        supervisor._children.clear()
        supervisor.stop()
    assert all(own.ready for own in children)
