"""From a `Recording` to a `Detection`. It computes, and writes nothing."""
