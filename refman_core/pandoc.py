"""Finding the Pandoc program, and running it. Most builds do neither, so imports wait."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from refman_core.problems import refusal, shorten


@cache
def find() -> str | None:
    """REFMAN_PANDOC, else PATH, else the [pandoc] extra; in a build, first the one that runs it."""
    programs = list(_programs())
    running = os.environ.get("PANDOC_VERSION")
    if running and len(programs) > 1:
        programs.sort(key=lambda program: _version(program) != running)
    return next(iter(programs), None)


def require() -> str:
    if program := find():
        return program
    message = (
        "Pandoc is not installed; install it, or refman's [pandoc] extra, or set REFMAN_PANDOC"
    )
    raise refusal("pandoc", message)


def run(
    arguments: Sequence[str],
    text: str = "",
    about: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> str:
    """Pandoc's output for the text. `about` names the file to blame for a failure."""
    return run_with_warnings(arguments, text, about, environment)[0]


def run_with_warnings(
    arguments: Sequence[str],
    text: str = "",
    about: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> tuple[str, str]:
    import subprocess

    try:
        result = subprocess.run(
            [require(), *arguments],
            input=text.encode(errors="replace"),
            capture_output=True,
            env={**os.environ, **(environment or {})},
        )
    except OSError as error:
        raise cannot_start(error) from None
    if result.returncode:
        said = shorten(" ".join(result.stderr.decode(errors="replace").split()), 300)
        raise refusal("pandoc-input", f"Pandoc cannot read it: {said}", about)
    return result.stdout.decode(), result.stderr.decode(errors="replace")


@cache
def data_folder() -> str:
    """Where Pandoc looks for the user's styles and defaults files."""
    said = re.search(r"data directory: (.*)", run(["--version"]))
    return said[1].strip() if said else ""


def as_url(path: str) -> str:
    """Pandoc reads a bibliography's or a style's path as a URL, in which these mean something."""
    return re.sub("[%?#]", lambda found: f"%{ord(found[0]):02X}", path)


def cannot_start(error: OSError) -> Exception:
    message = f"cannot start Pandoc ({error.strerror}); set REFMAN_PANDOC to one that runs"
    return refusal("pandoc", message, find())


def _programs() -> Iterator[str]:
    import shutil
    from importlib.util import find_spec

    if named := os.environ.get("REFMAN_PANDOC"):
        if not (program := shutil.which(named)):
            raise refusal("setting", f"REFMAN_PANDOC is {named}, which is no program; correct it")
        yield program
    if program := shutil.which("pandoc"):
        yield program
    extra = find_spec("pypandoc")
    folder = extra and extra.origin and os.path.join(os.path.dirname(extra.origin), "files")
    if folder and (program := shutil.which("pandoc", path=folder)):
        yield program


def _version(program: str) -> str | None:
    import subprocess

    try:
        words = subprocess.run([program, "--version"], capture_output=True).stdout.split()
    except OSError:
        return None
    return words[1].decode(errors="replace") if len(words) > 1 else None
