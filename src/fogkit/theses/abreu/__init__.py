"""Abreu's daily activities and foot contacts: studies 16 and 17."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .contacts import contact_scores, contact_table, gait_scores, gait_table
    from .crops import varied_crops
    from .networks import CNN_LAYERS, build_activity_cnn, build_contact_lstm
    from .protocol import combinations, published_protocol

__getattr__, __dir__ = lazy_names(__name__)
