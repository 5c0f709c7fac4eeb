import numpy as np
import pytest

from aginao.errors import InputError
from aginao.shm.schema import BARE, COARSE, Schema, SenseKind, SenseSpec
from tests.numbering import RICH, Sense
from tests.stages.sensory.rig import Rig, noise

LARGE = 320, 240


@pytest.mark.parametrize("eye", [0, 1])
def test_the_coarse_picture_gives_the_events_of_a_camera_of_a_quarter_the_size(eye):
    schema = RICH.with_coarse(LARGE)
    large, small = Rig(*LARGE, packets=2048, rich=True, schema=schema), Rig(80, 60, packets=128, rich=True)
    grain = 3 * (np.indices(LARGE[::-1]).sum(axis=0) % 2 * 2 - 1)  # which a mean takes out
    total = 0
    for seed in range(5):
        luminance, chroma = noise((60, 80), seed).clip(3, 252), noise((60, 40, 2), seed + 9)
        small.show(luminance, chroma.reshape(60, 80))
        large.show(
            luminance.repeat(4, 0).repeat(4, 1) + grain, chroma.repeat(4, 0).repeat(4, 1).reshape(240, 320)
        )
        total += len(wanted := small.events(sense=(Sense.PIXEL, Sense.STILL)[eye]))
        assert np.array_equal(large.events(sense=schema.coarse[eye]), wanted)
    assert total > 4000


def test_every_change_of_a_large_frame_is_an_event():
    rig = Rig(*LARGE, packets=2048, rich=True)
    rig.packets()
    rig.show(11)
    assert len(rig.events()) == 320 * 240 and rig.threshold == 10


def test_only_a_large_frame_has_one_and_it_is_added_once():
    schema = RICH.with_coarse(LARGE)
    assert RICH.with_coarse((160, 120)) == RICH and not RICH.coarse
    assert schema.sense_names[len(Sense) :] == ["coarse", "coarse_still"]
    assert schema.with_coarse(LARGE) == schema == Schema.stored(schema.to_stored()) == schema.on(BARE)


def test_a_bodys_own_sense_keeps_that_name():
    body = BARE._replace(senses=(*BARE.senses, SenseSpec(COARSE.name, SenseKind.CHANGE, "edge", (8, 8))))
    assert not body.with_coarse(LARGE).coarse
    with pytest.raises(InputError, match="another name"):
        BARE.with_coarse(LARGE).on(body)
