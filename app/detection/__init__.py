"""From a recording to scores, episodes and time frozen."""
