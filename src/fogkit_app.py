"""A package of version 0.2. Its modules keep their old names through fogkit/moved.txt."""

import fogkit  # noqa: F401

__path__: list[str] = []
