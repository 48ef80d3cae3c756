"""The classic detector to beat: Moore et al. 2008, with the power limit of Bächlin et al. 2010."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fogkit.recording import LABELS, Recording
from fogkit.signals.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ

_WINDOW_S, _HOP_S = 4.0, 0.5


def freeze_index_scores(recording: Recording, least_m_s2: float) -> np.ndarray:
    """Scores (n, 4): the share of vertical power that is trembling, so 0.5 is an index of 1.

    They are 0 where the root mean square in both bands together is under `least_m_s2`.
    """
    length, hop = (round(time_s * recording.rate_hz) for time_s in (_WINDOW_S, _HOP_S))
    vertical = np.pad(recording.signal[:, 0], (length // 2, length), "reflect")
    windows = sliding_window_view(vertical, length)[::hop]
    power = 2 * np.abs(np.fft.rfft(windows) / length) ** 2
    frequency_hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
    stepping, trembling = (
        power[:, (frequency_hz >= low) & (frequency_hz < high)].sum(axis=1)
        for low, high in (LOCOMOTOR_BAND_HZ, FREEZE_BAND_HZ)
    )
    total = stepping + trembling
    share = np.where(total > least_m_s2**2, trembling / np.maximum(total, 1e-12), 0)
    scores = share[(np.arange(len(recording)) + hop // 2) // hop].astype(np.float32)
    return np.broadcast_to(scores[:, None], (len(scores), len(LABELS)))
