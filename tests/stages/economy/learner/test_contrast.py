import math

import pytest

from aginao.shm.messages import Stream
from aginao.stages.codelet.assembly import disassemble
from tests.stages.economy.learner.rig import BRIGHT, SENSOR, Rig

_EXACT = dict(
    report_runtimes=256, caution=0, doubt_runtimes=0, least_value=0, variant_share=0, duplicate_pay=0.5
)


def rig_with(count, **contrast):
    rig = Rig(reward="contrast", rate=1, discount=0, contrast=_EXACT | contrast)
    return rig, [rig.link(SENSOR, rig.explore(SENSOR, BRIGHT)) for _ in range(count)]


def live(rig, links, real, shadow):
    """Matches in 256, block by block. A block's shadow comes in the next."""
    for block in range(len(real) + 2):
        for link in links:
            rig.report(link, 256, real[min(block, len(real) - 1)], stream=Stream.PAIRED)
            rig.report(link, 256, shadow[min(max(block - 1, 0), len(real) - 1)], stream=Stream.CHANCE)
        rig.sense()
        rig.step(1)


def test_the_reward_is_the_divergence_of_real_from_shadow():
    rig, links = rig_with(1)
    live(rig, links, [192] * 8, [64] * 8)
    assert rig.links[links[0]]["value"] == pytest.approx(0.5 * math.log2(3), rel=0.01)


def test_a_change_of_scene_is_no_structure():
    rig, links = rig_with(1)
    live(rig, links, [10, 200, 30, 250], [10, 200, 30, 250])
    assert rig.links[links[0]]["runs"] == 1024 and rig.links[links[0]]["value"] < 1e-6


def test_a_link_with_no_structure_is_removed_though_it_has_no_rival():
    rig, links = rig_with(1, least_value=0.05)
    live(rig, links, [94] * 3, [94] * 3)
    assert rig.alive() == {SENSOR}


def test_duplicates_earn_less_than_the_first():
    rig, links = rig_with(3)
    live(rig, links, [192] * 8, [64] * 8)
    values = rig.links["value"][links]
    assert values / values[0] == pytest.approx([1, 0.5, 0.25], rel=0.01)


def test_a_variant_has_another_word_or_constant():
    rig, links = rig_with(1, variant_share=1, max_trials=40)
    live(rig, links, [192] * 3, [64] * 3)
    listings = [disassemble(rig.code(rig.explore(SENSOR, BRIGHT))).splitlines() for _ in range(20)]
    assert len({lines[1] for lines in listings}) > 1 and len({lines[2] for lines in listings}) > 1
    assert {tuple(lines[3:]) for lines in listings} == {tuple(disassemble(BRIGHT).splitlines()[3:])}
