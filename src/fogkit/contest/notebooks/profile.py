"""The three sizes at which a notebook runs."""

import os

from fogkit.errors import FogkitError

PROFILES = ("smoke", "cpu", "paper")


def resolve_profile(profile: str | None) -> str:
    """The profile given, else FOGKIT_PROFILE (nbval cannot pass parameters), else "cpu"."""
    profile = profile or os.environ.get("FOGKIT_PROFILE") or "cpu"
    if profile not in PROFILES:
        raise FogkitError(f"profile must be one of {', '.join(PROFILES)}, not {profile!r}")
    return profile
