"""Float sound may pass full scale. It is turned down to fit, since clipping would add tones to it."""

from collections import deque
from collections.abc import Iterable, Iterator

import av
import numpy as np

SAMPLES_SURVEYED = 64_000_000
HOLD_S = 1.0  # how long a peak that no survey saw keeps the sound down
_WILD_SAMPLES, _WILD_RATIO = 8, 4  # so few, so far above all others of a frame, are a click or damage


def is_float(sample_format: av.AudioFormat | None) -> bool:
    return sample_format is not None and sample_format.name.startswith(("flt", "dbl"))


def survey_peak(frames: Iterable[av.AudioFrame]) -> float:
    """As far as that is quick, and at least full scale."""
    peak, count = 1.0, 0
    for frame in frames:
        peak = max(peak, _peak(samples := frame.to_ndarray()))
        if (count := count + samples.size) > SAMPLES_SURVEYED:
            break
    return peak


def fitted(frames: Iterable[av.AudioFrame], peak: float) -> Iterator[av.AudioFrame]:
    """Divided by `peak`, or for a while by any higher one, so that damage does not mute all that follows."""
    recent, now_s = deque[tuple[float, float]](), 0.0  # times, and peaks that fall
    for frame in frames:
        if is_float(frame.format):
            samples, now_s = frame.to_ndarray(), now_s + frame.samples / frame.sample_rate
            own = _peak(samples)
            while recent and recent[-1][1] <= own:
                recent.pop()
            recent.append((now_s, own))
            while recent[0][0] < now_s - HOLD_S:
                recent.popleft()
            if (divisor := max(peak, recent[0][1])) > 1 or not np.abs(samples).max() <= 1:
                scaled = (np.divide(np.nan_to_num(samples), divisor)).clip(-1, 1)
                quiet = av.AudioFrame(frame.format.name, frame.layout, frame.samples)
                for plane, row in zip(quiet.planes, scaled, strict=True):
                    memoryview(plane)[: row.nbytes] = row.tobytes()
                quiet.sample_rate, quiet.pts = frame.sample_rate, frame.pts
                if frame.time_base:
                    quiet.time_base = frame.time_base
                frame = quiet
        yield frame


def _peak(samples: np.ndarray) -> float:
    sizes = np.abs(samples).ravel()
    if (highest := float(sizes.max())) <= 1:
        return highest
    sizes = np.sort(sizes[np.isfinite(sizes)])[-_WILD_SAMPLES - 1 :].astype(float)
    return float(sizes[sizes / _WILD_RATIO <= sizes[0]][-1]) if len(sizes) else 0.0
