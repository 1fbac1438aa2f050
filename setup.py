"""Builds the extension module with CMake. FRACALIB_BUILD_FOLDER names a build to reuse."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class CMakeBuild(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        reused = os.environ.get("FRACALIB_BUILD_FOLDER")
        folder = Path(reused or self.build_temp).resolve()
        if not reused:
            generator = ["-G", "Ninja"] if shutil.which("ninja") else []
            options = ["-DFRACALIB_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
            source = Path(__file__).resolve().parent
            subprocess.run(["cmake", "-S", source, "-B", folder, *generator, *options], check=True)
        jobs = str(os.cpu_count() or 1)
        subprocess.run(["cmake", "--build", folder, "-j", jobs, "--target", "_core"], check=True)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python" / "fracalib" / target.name, target)


setup(ext_modules=[Extension("fracalib._core", [])], cmdclass={"build_ext": CMakeBuild})
