"""Batches of sequences cut anywhere, as another walker with another strap might have made them."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from fogkit.theses.shared.examples import Examples
from fogkit.theses.shared.stacking import turned
from fogkit.training.batches import Batches, Pair

_STRETCH = (0.6, 1.2)  # mostly slower, since patients walk more slowly than the healthy
_GAIN = (0.4, 1.3)
_TILT_SD_RAD = 0.2
_MIRROR = np.array([1, -1, 1, -1, 1, -1], np.float32)  # left for right; turn rates change sign


def varied_crops(examples: Examples, batch_size: int) -> Batches:
    """For acceleration and gyroscope with a class per sample: pace, force, tilt and side vary."""
    track, per_epoch = examples.track, -(-len(examples) // batch_size)

    def batch(rng: np.random.Generator) -> Pair:
        start = rng.choice(examples.start, (batch_size, 1))
        stretch = rng.uniform(*_STRETCH, (batch_size, 1))
        last = track.bounds[track.recording_at(start) + 1] - 1
        shift = rng.uniform(0, examples.hop, (batch_size, 1))
        place = np.minimum(start + shift + stretch * np.arange(examples.length), last)
        left = place.astype(int)
        below, above = track.signal[left], track.signal[np.minimum(left + 1, last)]
        signal = below + (above - below) * (place - left)[..., None]
        mean = signal.mean(axis=1, keepdims=True)
        signal = mean + (signal - mean) * rng.uniform(*_GAIN, (batch_size, 1, 1))
        signal *= np.where(rng.random((batch_size, 1, 1)) < 0.5, _MIRROR, 1)
        tilts = Rotation.from_rotvec(rng.normal(0, _TILT_SD_RAD, (batch_size, 3))).as_matrix()
        return turned(signal, tilts), track.classes[np.rint(place).astype(int)]

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        return (batch(rng) for _ in range(per_epoch))

    return Batches(per_epoch, draw)
