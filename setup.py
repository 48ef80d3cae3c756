"""What pyproject.toml cannot say: utils/ joins the package in src/ as `fogkit.utils`."""

from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py


class BuildWithSourcePath(build_py):
    def run(self) -> None:
        super().run()
        # Without this, Python takes a clone named fogkit for the package, from its parent folder.
        if self.editable_mode:
            site = Path(self.get_finalized_command("install").install_lib)
            (site / "fogkit-source.pth").write_text(f"{Path('src').resolve()}\n", "utf-8")


setup(
    package_dir={"": "src", "fogkit.utils": "utils"},
    packages=[*find_packages("src"), "fogkit.utils"],
    py_modules=["fogkit_app", "fogkit_theses"],
    cmdclass={"build_py": BuildWithSourcePath},
)
