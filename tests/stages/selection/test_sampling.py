from collections import defaultdict

import numpy as np

from aginao.pipeline.config.config import Config
from aginao.shm.channels import Channels
from aginao.shm.episodes import CROP, EVENTS, HALF, NUMBER, SENSE, UNNAMED
from aginao.shm.memory import Memory
from aginao.shm.messages import Jump
from aginao.stages.selection.learner.replay_buffer import ReplayBuffer
from aginao.stages.selection.sampling import Sampler
from aginao.stages.selection.settings import SelectionSettings
from tests.numbering import RICH, Sense

WIDTHS = RICH.widths(True)


def events_of(sense, level, shape=(20, 20), share=0.2, seed=0):
    places = np.array(np.nonzero(np.random.default_rng(seed).random(shape) < share))
    return np.vstack([places, np.full((WIDTHS[sense] - 2, places.shape[1]), level)]).astype(np.int16)


def sampled(moments, size=(64, 48), settings=None, name_during=lambda *_: UNNAMED, **limits):
    """Each moment is what `Sampler.add` takes."""
    channels = Channels(Memory(), RICH, size, 1, defaultdict(lambda: 2))
    sampler = Sampler(channels, Config().changed(settings or {}), 0)
    buffer = ReplayBuffer(SelectionSettings(**limits), RICH, True)
    for moment in moments:
        sampler.add(*moment)
        buffer.take(channels.episodes, name_during)
    return buffer


def scenes(count, frames=7, **options):
    """Each has its number as its words."""
    for frame in range(count * frames):
        events = events_of(Sense.PIXEL, frame // frames % 256, seed=frame, **options)
        yield Sense.PIXEL, frame / 30, events, Jump(frame % frames == 0)


def test_no_episode_reaches_across_a_jump():
    def mixed(moments):
        episodes = sampled(moments).episodes[Sense.PIXEL]
        assert len(episodes) > 10
        return sum(own.words[2 * own.moments[0, EVENTS]] != own.words[-1] for own in episodes)

    assert mixed(scenes(20)) == 0 < mixed((*moment[:3], Jump.NONE) for moment in scenes(20))


def test_a_drift_neither_ends_an_episode_nor_is_half_of_one():
    def frames():
        for frame, (sense, time_s, events, jump) in enumerate(scenes(20)):
            events[2] = drifts = frame % 7 == 1
            yield sense, time_s, events, Jump.DRIFT if drifts else jump

    episodes = sampled(frames()).episodes[Sense.PIXEL]
    assert len(episodes) == 19 and not any(own.words[2 * own.moments[0, EVENTS]] for own in episodes)


def test_a_large_picture_is_remembered_in_squares_from_all_over_it():
    def frames():
        for sense, time_s, events, jump in scenes(40, shape=(240, 320), share=0.02):
            events[2] = events[1] // 2
            yield sense, time_s, events, jump

    episodes, lefts = sampled(frames(), (320, 240)).episodes[Sense.PIXEL], []
    for episode in episodes:
        rows, columns, halves = episode.words[: 3 * episode.moments[0, EVENTS]].reshape(3, -1).astype(int)
        assert max(rows.max(), columns.max()) < CROP and np.ptp(2 * halves - columns) <= 1
        lefts.append(2 * halves[0] - columns[0])
    assert np.ptp(lefts) > 200 and np.mean([own.scale for own in episodes]) < 0.08


def test_joins_with_the_frame_before_get_two_frames_in_each_half():
    moments = sampled(scenes(2), settings={"joins.lag_share": 0.1}).episodes[Sense.PIXEL][0].moments
    assert moments[:, [NUMBER, HALF]].tolist() == [[1, 0], [2, 0], [4, 1], [5, 1]]


def test_sound_keeps_every_moment_and_what_the_other_senses_took_in_meanwhile():
    hops = [
        (Sense.SOUND, hop * 0.016, events_of(Sense.SOUND, 9, (1, 24), 0.9), Jump.NONE) for hop in range(40)
    ]
    touch = Sense.TOUCH, 0.4, np.array([[2], [1], [255], [255]], np.int16), Jump.NONE
    seen = Sense.PIXEL, 0.0, events_of(Sense.PIXEL, 7), Jump.NONE
    (episode,) = sampled([seen, *hops[:25], touch, *hops[25:]]).episodes[Sense.SOUND]
    own = episode.moments[episode.moments[:, SENSE] == Sense.SOUND]
    assert own[:, NUMBER].tolist() == list(range(32)) and own[:, HALF].tolist() == [0] * 16 + [1] * 16
    assert episode.context[Sense.TOUCH].tolist() == [0, 0, 1, 0, 0, 0, 0, 0]
    assert episode.moments[episode.moments[:, SENSE] == Sense.PIXEL][:, EVENTS].tolist() == [1, 1]


def test_the_memories_keep_to_their_limits():
    assert len(sampled(scenes(40), episodes=16).episodes[Sense.PIXEL]) == 16
    buffer = sampled(scenes(40, shape=(48, 64), share=0.9), memory_mb=1)
    assert 0.9 * 2**20 < buffer.bytes.sum() <= 2**20 and len(buffer.state()["words"]) < buffer.bytes.sum()


def test_thinning_takes_repeats_and_leaves_one_of_each_kind():
    buffer, random = sampled(scenes(65), episodes=64), np.random.default_rng(0)
    before, counts = buffer.episodes[Sense.PIXEL][:], random.random((64, 200), np.float32)
    counts[:5] = counts[0]
    buffer.thin(Sense.PIXEL, lambda: counts, random)
    kept = [
        index
        for index, own in enumerate(before)
        if any(own is other for other in buffer.episodes[Sense.PIXEL])
    ]
    assert kept[0] < 5 and kept[1:] == list(range(5, 64))


def test_episodes_with_a_name_outlast_thinning_and_saving_until_it_is_forgotten():
    def named(buffer):
        return [own.name for own in buffer.episodes[Sense.PIXEL] if own.name != UNNAMED]

    buffer = sampled(scenes(65), name_during=lambda _, end_s: 7 if end_s < 1.3 else UNNAMED, episodes=64)
    before, random = named(buffer), np.random.default_rng(0)
    counts = random.random((64, 200), np.float32)
    counts[:5] = counts[0]
    buffer.thin(Sense.PIXEL, lambda: counts, random)
    (restored := sampled([])).restore(buffer.state())
    assert len(before) > 1 and named(restored) == before and len(restored.episodes[Sense.PIXEL]) == 60
    restored.forget(7)
    assert named(restored) == []


def test_saved_memories_come_back_but_not_those_that_no_sense_could_have_given():
    state = sampled(scenes(5)).state()

    def restored(rich=True, **changes):
        (buffer := ReplayBuffer(SelectionSettings(), RICH, rich)).restore(state | changes)
        return buffer.state()

    assert len(state["senses"]) == 4 and all(
        np.array_equal(own, state[name]) for name, own in restored().items()
    )
    assert len(restored(rich=False)["senses"]) == 0
    assert len(restored(words=np.append(np.uint8(CROP), state["words"][1:]))["senses"]) == 3
    assert len(restored(words=0 * state["words"])["senses"]) == 0
