"""Python clients, as openapi-python-client generates them."""

import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest


def generate_client(document: Path, package: Path) -> ModuleType:
    """Writes the client to the folder `package` and imports it by that name, which no other may share."""
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    options = ["--meta", "none", "--path", document, "--output-path", package]
    # The generator formats its output with ruff, which is beside this Python.
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run([*command, *options], env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(package.parent)
        importlib.import_module(f"{package.name}.models")
        return importlib.import_module(package.name)


def operation_modules(generated: ModuleType) -> dict[str, ModuleType]:
    return {
        path.stem: importlib.import_module(f"{generated.__name__}.api.{path.parent.name}.{path.stem}")
        for path in Path(generated.__path__[0]).glob("api/*/[a-z]*.py")
    }
