"""The wheels from which the tests install refman's dependencies."""

import subprocess
import sys
import tomllib
from hashlib import sha256

from filelock import FileLock

from support import ROOT


def fetch():
    """A folder with all that pip needs to build and install refman. It is fetched once."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    needs = [*settings["build-system"]["requires"], *settings["project"]["dependencies"]]
    needs += settings["project"]["optional-dependencies"]["pandoc"]
    digest = sha256(repr((sys.version, needs)).encode()).hexdigest()
    folder = ROOT / ".pytest_cache" / f"wheels-{digest[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "complete").exists():
            line = [sys.executable, "-m", "pip", "wheel", "--quiet", "--wheel-dir", folder, *needs]
            subprocess.run(line, check=True)
            (folder / "complete").touch()
    return folder
