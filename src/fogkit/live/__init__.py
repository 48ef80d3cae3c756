"""Scores and cues for samples as they come, and the live model's export."""
