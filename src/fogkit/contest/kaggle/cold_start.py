"""Makes fogkit importable where it is not installed, with no pip and no network.

A notebook's first cell runs this file: as a bundle's __main__.py, or in a copy of the repository
through fogkit-source.bundle.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path


def start(script: Path) -> str:
    # Not in the working folder, where Kaggle would count the files as outputs.
    site = tempfile.mkdtemp(prefix="fogkit-")
    if script.parent.is_file():
        shutil.unpack_archive(script.parent, site, "zip")
    else:
        clone = script.parents[4]
        shutil.copytree(clone / "src", site, dirs_exist_ok=True)
        shutil.copytree(clone / "utils", Path(site, "fogkit", "utils"))
    sys.path.insert(0, site)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [site, os.environ.get("PYTHONPATH")]))
    # A failed `import fogkit` may have taken a clone's folder of that name for the package.
    sys.modules.pop("fogkit", None)
    return site


if __name__ == "<run_path>":
    SITE = start(Path(__file__).absolute())
