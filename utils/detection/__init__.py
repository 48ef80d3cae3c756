"""From a researcher's own recording to scores, episodes, time frozen and a report."""
