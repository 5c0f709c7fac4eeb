"""The arithmetic of the action values: traces, and draws among the options."""

import numpy as np
import pytest

from aginao.nao.anatomy import NAO
from aginao.shm.policy import layout_of
from aginao.stages.rng import new_source
from aginao.stages.selection.acting.options import draw, encode
from aginao.stages.selection.acting.sarsa import Sarsa
from aginao.stages.selection.acting.tempo import FRAMES
from tests.stages.selection.acting.rig import Rig


@pytest.mark.parametrize("length", [3, 30, 3000])
def test_a_reward_after_many_like_frames_lifts_their_value_to_no_more_than_itself(length):
    layout, random, code = layout_of(NAO), np.random.default_rng(0), np.ones(1, np.float32)
    sarsa = Sarsa(np.zeros((1, layout.shape[1]), np.float32), layout, code[None], [], FRAMES)
    state = np.zeros(layout.shape[1], np.float32)
    state[0] = length
    for reward in [0] * 40 + [1]:
        sarsa.judge(reward, False, True)
        sarsa.add(state, code, 0.0)
        sarsa.learn(0.0, random)
    assert 0.4 < (sarsa.weights @ state)[0] < 1 + 1e-6


def test_options_are_drawn_by_a_softmax_and_the_usual_code_is_the_mean_of_the_draws():
    options, source = Rig(allow="LHand").acting.arbiter._actor._options, new_source(0, "options")
    values = np.random.default_rng(0).standard_normal(len(options.rows), np.float32)
    usual, codes = np.zeros_like(values), np.zeros((4000, len(values)), np.float32)
    postures, targets, drawn = np.array([0.45]), np.zeros(1), []
    for code in codes:
        draw(options, values, postures, 1.0, source, targets, usual)
        encode(options, targets, postures, code)
        drawn.append(targets[0])
    assert codes.mean(axis=0)[1:] == pytest.approx(usual[1:], abs=0.03)
    _, firsts, counts = np.unique(drawn, return_index=True, return_counts=True)
    encode(options, postures, postures, keeping := np.zeros_like(values))
    odds = np.exp((codes[firsts] - keeping) @ values)
    assert len(counts) == 14 and counts / 4000 == pytest.approx(odds / odds.sum(), abs=0.03)
