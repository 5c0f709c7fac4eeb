"""What a mind has to beat: a histogram of its own events, and k-means on patches of the raw input."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.cluster import MiniBatchKMeans
from sklearn.decomposition import PCA

from aginao.compiler.jit import Array
from aginao.nao.body import Frame, Percept, Sound
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import Progress
from aginao.pipeline.experiments.histogram import BINS, bins_of, spans_of
from aginao.pipeline.experiments.labelled.labels import Segments
from aginao.pipeline.features.frozen import sensing
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.shm.messages import PACKET
from aginao.shm.ring import pop
from aginao.stages.sensory.cochlea import BANDS, Cochlea

_CENTRES, _FITTED_PATCHES = 500, 50_000
_PICTURE_PATCH, _SOUND_PATCH = (12, 12), (8, BANDS)
_FRAMES, _MOST_SIDE = 3, 96  # of a segment, and of a frame after thinning
_MOST_SPECTRA = 512  # of a segment
_FLAT = 3.0  # a patch that spreads less, in grey levels or dB, shows nothing
_SLACK_S = 1e-6


def event_histogram(checkpoint: Checkpoint, plan: Plan, edges_s: Array, progress: Progress) -> Array:
    """From each edge to the next. The mind gives only its sensory settings."""
    with sensing(checkpoint, plan.model_copy(update={"seconds": None})) as runner:
        channels = runner.wiring.channels
        ring, spans = (
            channels.workers[0].packets,
            spans_of(channels.schema, (channels.width, channels.height), checkpoint.config.sensory),
        )
        packets = np.zeros(len(ring.records), PACKET)
        counts = np.zeros((len(edges_s) - 1, spans.size * BINS), np.int32)
        while runner.now_s < min(edges_s[-1], runner.ended_s):
            runner.advance(runner.now_s + 0.01)  # before the senses take the waiting packets for a backlog
            for packet in packets[: pop(ring, packets)]:
                row = np.searchsorted(edges_s, packet["time_s"] + _SLACK_S, side="right") - 1
                words = packet["words"][: int(packet["width"]) * int(packet["events"])]
                if 0 <= row < len(counts):
                    counts[row] += bins_of(packet["sense"], words.reshape(packet["width"], -1), spans)
            progress(runner.now_s)
    return counts


def patch_codes(plan: Plan, segments: Segments, training: Array, progress: Progress) -> Array:
    """For each segment, how near its patches lie to each of some centres, for pictures and for sound."""
    random = np.random.default_rng(plan.seed)
    pictures, spectra = _gather(plan, segments, progress)
    sounds = [[np.array(own)] if own else [] for own in spectra]
    return np.hstack(
        [_codes(pictures, _PICTURE_PATCH, training, random), _codes(sounds, _SOUND_PATCH, training, random)]
    )


def _gather(
    plan: Plan, segments: Segments, progress: Progress
) -> tuple[list[list[Array]], list[list[Array]]]:
    """A few grey frames spread over each segment, and the first microphone's spectra."""
    pictures: list[list[Array]] = [[] for _ in segments.labels]
    spectra: list[list[Array]] = [[] for _ in segments.labels]
    cochlea, lengths_s = Cochlea(plan.config.sensory.hearing_floor), segments.end_s - segments.start_s

    def holding(time_s: float) -> Array:
        return np.flatnonzero((segments.start_s <= time_s + _SLACK_S) & (time_s + _SLACK_S < segments.end_s))

    for percept in _percepts(plan, float(segments.end_s.max()), progress):
        if isinstance(percept, Frame) and not percept.camera:
            step = math.ceil(max(percept.pixels.shape) / _MOST_SIDE)
            for index in holding(percept.time_s):
                share = (percept.time_s - segments.start_s[index]) / lengths_s[index]
                if share * (_FRAMES + 1) >= len(pictures[index]) + 1:
                    pictures[index].append(percept.pixels[::step, ::step, 0].copy())
        elif isinstance(percept, Sound):
            for time_s, decibels in cochlea.hear(percept.samples[:, :1], percept.time_s):
                for index in holding(time_s):
                    if len(spectra[index]) < _MOST_SPECTRA:
                        spectra[index].append(decibels[:BANDS].astype(np.uint8))
    return pictures, spectra


def _percepts(plan: Plan, end_s: float, progress: Progress) -> Iterator[Percept]:
    with contextlib.closing(plan.model_copy(update={"seconds": None}).open_body()) as body:
        while (now_s := body.next_due_s()) < end_s + 0.1:
            yield from body.sense(now_s)
            progress(min(now_s, end_s))


def _codes(
    maps: list[list[Array]], shape: tuple[int, int], training: Array, random: np.random.Generator
) -> Array:
    each = math.ceil(_FITTED_PATCHES / training.sum())
    sample = np.vstack(
        [random.permutation(_patches(maps[index], shape))[:each] for index in np.flatnonzero(training)]
    )
    centres = min(_CENTRES, len(np.unique(sample, axis=0)) // 2)
    if centres < 2:
        return np.zeros((len(maps), 0))
    axes = PCA(svd_solver="covariance_eigh").fit(sample)
    whitening = axes.components_.T / np.sqrt(axes.explained_variance_ + 0.1)
    means = MiniBatchKMeans(centres, n_init=1, random_state=int(random.integers(2**31))).fit(
        sample @ whitening
    )
    codes = np.zeros((len(maps), centres))
    for code, own in zip(codes, maps, strict=True):
        if len(patches := _patches(own, shape)):
            distances = means.transform(patches @ whitening)
            near = distances.mean(axis=1, keepdims=True) - distances.std(axis=1, keepdims=True)
            code[:] = np.maximum(near - distances, 0).sum(axis=0)
    return codes


def _patches(maps: list[Array], shape: tuple[int, int]) -> Array:
    """Every second one that is not flat, with its mean and spread taken out."""
    size = shape[0] * shape[1]
    fitting = [own for own in maps if own.shape[0] >= shape[0] and own.shape[1] >= shape[1]]
    rows = [sliding_window_view(own, shape)[::2, ::2].reshape(-1, size) for own in fitting]
    patches = np.vstack([np.zeros((0, size), np.float32), *rows])
    patches = patches[patches.std(axis=1) > _FLAT]
    return (patches - patches.mean(axis=1, keepdims=True)) / (patches.std(axis=1, keepdims=True) + 2 * _FLAT)
