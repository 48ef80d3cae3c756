import os
import subprocess
import sys

import pytest

# Stands in for TensorFlow without CUDA, which takes seconds to import.
WITHOUT_CUDA = """
import sys, unittest.mock
sys.modules["keras"] = sys.modules["tensorflow"] = unittest.mock.Mock()
sys.modules["tensorflow"].config.list_physical_devices.return_value = []
import fogkit.backend
"""


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for nvidia-smi is a shell script")
@pytest.mark.parametrize(
    ("listed", "visible", "is_warned"),
    [("GPU 0: T4", "0", True), ("GPU 0: T4", "", False), ("No devices found.", "0", False)],
)
def test_a_gpu_that_goes_unused_is_named(listed, visible, is_warned, tmp_path):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\necho '{listed}'\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    env = os.environ | {"PATH": str(tmp_path), "CUDA_VISIBLE_DEVICES": visible}
    done = subprocess.run([sys.executable, "-c", WITHOUT_CUDA], env=env, capture_output=True)
    assert (done.returncode, b"tensorflow[and-cuda]" in done.stderr) == (0, is_warned)
