import mujoco
import numpy as np
import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import JOINT_RANGES
from aginao.nao.sim.camera import SimCamera, view_from
from aginao.nao.sim.markup import Group
from aginao.nao.sim.paint import TEXTURES
from aginao.nao.sim.simulator import Simulator
from aginao.nao.sim.textures import mipmaps, sample
from tests.nao.sim.watching import TINY, Watch


@pytest.mark.parametrize("mount", ["top", "bottom"])
def test_rays_agree_with_mujoco(mount):
    body, random = Simulator(size=TINY), np.random.default_rng(1)
    model, data = body.world.model, body.world.data
    camera = SimCamera(model, (62, 45), random)
    rays = camera.rays(*np.indices((45, 62))).reshape(-1, 3)
    seen_groups, shapes = (np.arange(6) != Group.UNSEEN).astype(np.uint8), set()
    for _ in range(12):
        view = view_from(data, mount)
        camera.shoot(view)
        ids, depths = np.zeros(len(rays), np.int32), np.zeros(len(rays))
        directions = (rays @ view.gaze.T).ravel()
        mujoco.mj_multiRay(
            model, data, view.eye, directions, seen_groups, True, -1, ids, depths, None, len(rays), 100
        )
        assert (camera.geom_ids[camera.canvas.hits.ravel()] == ids).all()
        assert camera.canvas.depths.ravel() == pytest.approx(depths, rel=1e-5)
        shapes |= set(model.geom_type[ids])
        Watch(body, 0.5, 0.5, **{joint: random.uniform(*span) for joint, span in JOINT_RANGES.items()})
    assert len(shapes) == 6


def test_the_cameras_sit_where_the_robots_do():
    body = Simulator("still", TINY)
    Watch(body, 1, HeadPitch=0)
    neck = body.world.data.body("Head").xpos
    for mount, offset_mm, down in (("top", (58.71, 0, 63.64), 1.2), ("bottom", (50.71, 0, 17.74), 39.7)):
        view = view_from(body.world.data, mount)
        assert 1000 * (view.eye - neck) == pytest.approx(offset_mm, abs=0.3)
        assert -np.degrees(np.arcsin(view.gaze[2, 0])) == pytest.approx(down, abs=0.2)
    corner = SimCamera(body.world.model, TINY, None).rays(np.array(-0.5), np.array(-0.5))
    assert 2 * np.degrees(np.arctan(corner[1:])) == pytest.approx((60.9, 47.6))


def test_the_red_ball_has_high_v_in_odd_columns():
    body = Simulator("still")
    camera = SimCamera(body.world.model, (160, 120), np.random.default_rng(0))
    pixels = camera.shoot(view_from(body.world.data, "top"))
    ball = (
        body.world.model.geom_bodyid[camera.geom_ids[camera.canvas.hits]] == body.world.model.body("ball").id
    )
    u, v = (np.median(pixels[:, odd::2, 1][ball[:, odd::2]]) for odd in (0, 1))
    assert u < 115 and v > 180


def test_a_distant_texture_does_not_shimmer():
    def largest_step(footprint):
        places = np.arange(0, 1, 0.0125)  # a tenth of a pixel apart, if a pixel covers an eighth
        boards = list(TEXTURES).index("boards")
        return abs(np.diff([sample(mipmaps(), boards, 0.3, y, footprint)[0] for y in places])).max()

    assert largest_step(0.125) < 4
    assert largest_step(0.0) > 30


@pytest.mark.parametrize(("size", "shape"), [((320, 240), (240, 320)), ((1, 1), (1, 2)), ((75, 9), (9, 74))])
def test_any_size_is_rendered(size, shape):
    body = Simulator(size=size)
    assert (body.height, body.width) == shape
    assert Watch(body, 0.1).pixels.shape == (3, *shape, 2)
    assert Simulator(size=TINY).render(size, "bottom").shape == (*shape, 2)


def test_a_picture_on_request_shows_the_same_view_and_disturbs_nothing():
    asked, left_alone = Simulator(size=(80, 60)), Simulator(size=(80, 60))
    halved = asked.render((160, 120))[..., 0].reshape(60, 2, 80, 2).mean(axis=(1, 3))
    bottom = asked.render((80, 60), "bottom")[..., 0]
    pixels = Watch(asked, 0.2).pixels
    assert (pixels == Watch(left_alone, 0.2).pixels).all()
    assert abs(pixels[0, ..., 0] - halved).mean() < 6 < 20 < abs(pixels[0, ..., 0] - bottom).mean()
    assert abs(Watch(Simulator(size=(80, 60), camera="bottom"), 0.1).pixels[0, ..., 0] - bottom).max() <= 2


@pytest.mark.parametrize(("size", "camera"), [(TINY, "rear"), ((0, 10), "top"), ((1282, 960), "top")])
def test_a_picture_that_cannot_be_taken_is_refused(size, camera):
    body = Simulator(size=TINY)
    body.render(TINY)
    with pytest.raises(InputError):
        body.render(size, camera)
