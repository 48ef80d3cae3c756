"""Makes fogkit importable where it is not installed, with no pip and no network.

A notebook's first cell runs this file: in a copy of the repository, or as a bundle's __main__.py.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

PARTS = {"fogkit": "utils", "fogkit_theses": "notebooks/studies/theses", "fogkit_app": "app"}


def start(script: Path) -> str:
    # Not in the working folder, where Kaggle would count the files as outputs.
    site = tempfile.mkdtemp(prefix="fogkit-")
    if script.parent.is_file():
        shutil.unpack_archive(script.parent, site, "zip")
    else:
        for name, folder in PARTS.items():
            shutil.copytree(script.parents[2] / folder, Path(site, name))
    sys.path.insert(0, site)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [site, os.environ.get("PYTHONPATH")]))
    # A failed `import fogkit` may have taken a clone's folder of that name for the package.
    sys.modules.pop("fogkit", None)
    return site


if __name__ == "<run_path>":
    SITE = start(Path(__file__).absolute())
