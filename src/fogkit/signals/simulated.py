"""Made-up movement, for the data sets' stand-ins. Never for a quoted score."""

import numpy as np

from fogkit.recording import GRAVITY_M_S2

_DOUBLE_SUPPORT = 0.25  # of a step
# The lab's course: stand, walk out, turn, walk back, stand. (activity, shortest s, longest s)
_COURSE = (
    ("standing", 2, 4), ("StartHesitation", 2, 4), ("walking", 4, 6), ("turning", 1.5, 2.5),
    ("Turn", 3, 6), ("turning", 1, 2), ("walking", 3, 5), ("Walking", 2, 4), ("walking", 3, 4),
    ("standing", 2, 3),
)  # fmt: skip


def simulate_course(seed: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """A signal (n, 3) in m/s², and the name of each sample's activity.

    The same seed gives the same movement at any rate; only the sensor's noise differs.
    """
    from scipy.ndimage import uniform_filter1d  # slow to import

    rng = np.random.default_rng(seed)
    ends_s = np.cumsum([rng.uniform(low, high) for _, low, high in _COURSE])
    time_s = np.arange(int(ends_s[-1] * rate_hz)) / rate_hz
    activity = np.array([name for name, _, _ in _COURSE])[np.searchsorted(ends_s, time_s)]
    step_hz, tremble_hz = rng.uniform(1.6, 2.0), rng.uniform(4.0, 7.0)

    def wave(frequency_hz: float, phase: float = 0) -> np.ndarray:
        return np.sin(2 * np.pi * frequency_hz * time_s + phase)

    # The trunk bobs and surges with each step, and sways once per stride.
    steps = np.stack([wave(step_hz) + 0.3 * wave(2 * step_hz), wave(step_hz / 2), wave(step_hz, 1)])
    tremble = np.stack([wave(tremble_hz), wave(tremble_hz, 2), wave(tremble_hz, 4)])
    tremble *= 1 + 0.3 * wave(0.4)
    sizes_m_s2 = {  # of the steps, then of the trembling, on each axis
        "standing": ([0, 0, 0], [0, 0, 0]),
        "walking": ([1.6, 0.9, 1.1], [0, 0, 0]),
        "turning": ([0.7, 1.2, 0.5], [0, 0, 0]),
        "StartHesitation": ([0, 0, 0], [0.4, 0.3, 0.6]),
        "Turn": ([0.05, 0.2, 0.05], [0.5, 0.9, 0.5]),
        "Walking": ([0.1, 0.05, 0.1], [0.9, 0.4, 0.7]),
    }
    movement = np.zeros((3, len(time_s)))
    for name, (stepping, trembling) in sizes_m_s2.items():
        fade = uniform_filter1d((activity == name).astype(float), round(0.3 * rate_hz))
        movement += fade * (np.c_[stepping] * steps + np.c_[trembling] * tremble)
    lean_rad = rng.uniform(0.05, 0.3)
    gravity = GRAVITY_M_S2 * np.array([-np.cos(lean_rad), 0, np.sin(lean_rad)])
    signal = gravity + rng.uniform(0.8, 1.2) * movement.T
    return (signal + rng.normal(0, 0.02, signal.shape)).astype(np.float32), activity


def activities(seed: int, classes: np.ndarray, rate_hz: float) -> np.ndarray:
    """Six channels in SI units. Class 0 is still, and each other has its own pace and size."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(len(classes))[:, None] / rate_hz
    pace_hz, size = 0.8 + 0.4 * classes[:, None], np.sqrt(classes[:, None])
    waves = size * np.sin(2 * np.pi * pace_hz * time_s + rng.uniform(0, 6, 6))
    noise = rng.normal(0, 1, waves.shape) * np.repeat([0.03, 0.002], 3)
    return waves * np.repeat([5, 1], 3) + noise + [-GRAVITY_M_S2, 0, 0, 0, 0, 0]


def walk(seed: int, n_samples: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Six channels in SI units, and the sample numbers of the initial and the final contacts."""
    rng = np.random.default_rng(seed)
    step_s = rng.uniform(0.5, 0.6) + rng.normal(0, 0.02, int(n_samples / rate_hz / 0.4) + 2)
    starts = (np.cumsum(step_s) - step_s[0]) * rate_hz
    steps = np.interp(np.arange(n_samples), starts, np.arange(len(starts)))[:, None]
    signal = np.sin(2 * np.pi * steps * [1, 0.5, 1, 0.5, 1, 0.5] + np.arange(6))
    signal += rng.normal(0, 0.02, signal.shape) + [-GRAVITY_M_S2, 0, 0, 0, 0, 0]
    contacts = np.column_stack([starts, starts + _DOUBLE_SUPPORT * np.gradient(starts)])
    initial, final = contacts[contacts[:, 1] < n_samples - 1].round().astype(int).T
    return signal, initial, final
