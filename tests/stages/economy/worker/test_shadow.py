import pytest

from aginao.shm.messages import Stream
from aginao.shm.table import Kind
from tests.stages.economy.worker.rig import PIXEL, Rig, line


@pytest.mark.parametrize("stream", Stream)
def test_only_real_runtimes_act_remember_or_explore(stream):
    rig = Rig()
    rig.concept("MOVI A,7 | MEMSAVI [00],A | APPEND A | RET", PIXEL)
    rig.table.concepts["kind"][rig.concept("EXIT", PIXEL)] = Kind.ACTUATOR
    rig.table.concepts["explore_probability"][PIXEL] = 1
    rig.sense(*line(3), stream=stream)
    rig.run(20)
    rings = rig.channels.workers[0]
    effects = rig.table.memory.any(), rings.commands.published > 0, rings.explorations.published > 0
    assert effects == (stream != Stream.CHANCE,) * 3 and rig.counts()["terminated"] == 6


@pytest.mark.parametrize(("earlier", "later"), [(a, b) for a in (1, 2) for b in (1, 2)])
def test_a_shadow_joins_only_shadow(earlier, later):
    rig = Rig(pending_life_ms=0)
    join = rig.watched("APPENDV var2 | RET", PIXEL, PIXEL, aims=[(0, 0, 0), (0, 0, 1)])
    for stream in (earlier, later):
        rig.sense(*line(1), stream=stream)
        rig.run(30)
    assert bool(rig.words(join)) == (earlier == later)
