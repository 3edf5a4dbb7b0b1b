"""Builds the C parts of the Python package with the Makefile, and puts them in the wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Apart from the plain build, whose flags may differ. pyproject.toml names it too.
BUILD = "build/wheel"


class MakeHook(BuildHookInterface):  # type: ignore[misc, type-arg, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not shutil.which("make"):
            sys.exit("dedup needs GNU make to build: apt-get, dnf and conda all call it make")
        arguments = [
            f"BUILD={BUILD}",
            f"PACKAGE_PYTHON={sys.executable}",
            f"-j{os.cpu_count() or 1}",
        ]
        environment = {"CFLAGS": "-O2", **os.environ, "MAKEFLAGS": ""}
        command = ["make", "--silent", *arguments, "python-package"]
        if subprocess.run(command, cwd=self.root, env=environment, check=False).returncode != 0:
            sys.exit("dedup's C library did not build: see the message above")

        package = Path(self.root, BUILD, "python", "dedup")
        (native,) = package.glob("_native.*.so")
        build_data.update(pure_python=False, infer_tag=True)
        if native.name.endswith(".abi3.so"):
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["tag"] = f"cp310-abi3-{platform}"
        if version != "editable":
            for built in (package / "_program", native):
                build_data["force_include"][str(built)] = f"dedup/{built.name}"
