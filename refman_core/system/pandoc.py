"""Finding and running the Pandoc program.

Most builds do neither, so slow imports are inside the functions.
"""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Protocol

from refman_core.system import programs
from refman_core.system.problems import refusal, shorten

_HEAP_EXHAUSTED = 251  # the exit status of every program in Haskell
_IN_PLACE_OF_C = ("C.UTF-8", "C.utf8", "UTF-8")  # what Python puts in LC_CTYPE in the C locale


class Limits(Protocol):
    """The most that one run of Pandoc may take, in seconds and in MiB. The settings have both."""

    @property
    def time_limit(self) -> int: ...

    @property
    def memory_limit(self) -> int: ...


@cache
def find() -> str | None:
    """Returns the path of the Pandoc program, or None if there is none.

    Tries REFMAN_PANDOC, then PATH, then the [pandoc] extra, then Quarto's and RStudio's. In a
    build, prefers one with the version of the Pandoc that runs the filter. Raises RefmanError if
    REFMAN_PANDOC names no program.
    """
    if not (running := os.environ.get("PANDOC_VERSION")):
        return next(_find_programs(), None)
    found = list(dict.fromkeys(_find_programs()))
    same = (each for each in found if len(found) == 1 or _ask_version(each) == running)
    return next(same, found[0] if found else None)


def require() -> str:
    """Returns the path of the Pandoc program. Raises RefmanError if there is none."""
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
    limits: Limits | None = None,
) -> str:
    """Runs Pandoc with `text` on standard input, and returns its standard output.

    `environment` is added to this process's variables. Raises RefmanError if Pandoc cannot start or
    fails, or passes one of the `limits`. `about` is the file to name then.
    """
    return run_with_warnings(arguments, text, about, environment, limits)[0]


def run_with_warnings(
    arguments: Sequence[str],
    text: str = "",
    about: str | None = None,
    environment: Mapping[str, str] | None = None,
    limits: Limits | None = None,
) -> tuple[str, str]:
    """Like `run`, but returns both standard output and standard error."""
    import subprocess

    heap = ["+RTS", f"-M{min(limits.memory_limit, 2**24)}m", "-RTS"] if limits else []
    try:
        result = subprocess.run(
            [require(), *heap, *arguments],
            input=text.encode(errors="replace"),
            capture_output=True,
            env={**os.environ, **(environment or {})},
            timeout=min(limits.time_limit, 10**6) if limits else None,
        )
    except OSError as error:
        raise make_start_error(error) from None
    except subprocess.TimeoutExpired as error:
        raise _refuse_for_limit(f"{error.timeout:.0f} s", "time-limit", about) from None
    if limits and result.returncode == _HEAP_EXHAUSTED:
        raise _refuse_for_limit(f"{limits.memory_limit} MiB", "memory-limit", about)
    if result.returncode:
        said = shorten(" ".join(result.stderr.decode(errors="replace").split()), 300)
        raise refusal("pandoc-input", f"Pandoc cannot read it: {said}", about)
    return result.stdout.decode(), result.stderr.decode(errors="replace")


@cache
def version() -> tuple[int, ...]:
    """Returns Pandoc's version, such as (3, 1, 2), or () if the program does not tell it."""
    return tuple(map(int, re.findall(r"\d+", _ask_version(require()) or "")))


@cache
def data_folder() -> str:
    """Where Pandoc looks for the user's styles and defaults files."""
    if os.name != "posix":
        said = re.search(r"data directory: (.*)", run(["--version"]))
        return said[1].strip() if said else ""
    # Pandoc's rule. Asking it would take a process, and garble the answer in the C locale.
    shared = os.environ.get("XDG_DATA_HOME", "")
    shared = shared if os.path.isabs(shared) else os.path.expanduser("~/.local/share")
    folder, legacy = os.path.join(shared, "pandoc"), os.path.expanduser("~/.pandoc")
    return legacy if os.path.isdir(legacy) and not os.path.isdir(folder) else folder


def is_file(path: str) -> bool:
    """Whether Pandoc takes the path for a file: anything but a folder, so a pipe too."""
    return os.path.exists(path) and not os.path.isdir(path)


def can_open(path: str) -> bool:
    """Whether Pandoc can open this path when it gets it as text: in metadata or a defaults file.

    Pandoc encodes such a path for the locale, and the C locale has ASCII only. Bytes that are not
    UTF-8 cannot be put in text at all.
    """
    if path.isascii() or os.name != "posix":
        return True
    return _has_utf8_locale() and not re.search("[\ud800-\udfff]", path)


def temporary_folder() -> str:
    """The system's temporary folder, or the standard one if Pandoc could not open files there."""
    import tempfile

    return next(filter(can_open, (tempfile.gettempdir(), "/tmp")))


def scratch_folder() -> AbstractContextManager[str]:
    """A folder for files that Pandoc is to read. It is removed at the end of the `with` block."""
    import tempfile

    return tempfile.TemporaryDirectory(prefix="refman-", dir=temporary_folder())


def as_url(path: str) -> str:
    """Escapes %, ? and # in the path of a bibliography or style, which Pandoc reads as a URL."""
    return re.sub("[%?#]", lambda found: f"%{ord(found[0]):02X}", path)


def from_url(name: str) -> str:
    """The path that Pandoc opens for a bibliography's or a style's name: `as_url` undone."""
    if "%" not in name:  # which spares most builds the import
        return name

    from urllib.parse import unquote

    return unquote(name)


def make_start_error(error: OSError) -> Exception:
    """Returns the error to raise when the system could not start Pandoc."""
    message = f"cannot start Pandoc ({error.strerror}); set REFMAN_PANDOC to one that runs"
    return refusal("pandoc", message, find())


def _has_utf8_locale() -> bool:
    """Whether this process was started in a UTF-8 locale, whatever Python's own UTF-8 mode."""
    import locale

    if locale.getencoding().lower() != "utf-8":
        return False
    name = os.environ.get("LC_CTYPE")
    if os.environ.get("LC_ALL") or name not in _IN_PLACE_OF_C:
        return True
    try:  # Python may have set the variable itself, which the Pandoc that started it never sees.
        with open("/proc/self/environ", "rb") as stream:
            return f"LC_CTYPE={name}".encode() in stream.read().split(b"\0")
    except OSError:  # Python sets it only together with its UTF-8 mode
        return not sys.flags.utf8_mode


def _refuse_for_limit(amount: str, setting: str, about: str | None) -> Exception:
    message = f"not checked, as Pandoc needs more than {amount} to read it"
    return refusal("limit", f"{message}; raise the setting {setting}, or exclude the file", about)


def _find_programs() -> Iterator[str]:
    if named := os.environ.get("REFMAN_PANDOC"):
        if not (program := programs.find(named)):
            raise refusal("setting", f"REFMAN_PANDOC is {named}, which is no program; correct it")
        yield program
    if program := programs.find("pandoc"):
        yield program

    from importlib.util import find_spec

    extra = find_spec("pypandoc")
    folder = extra and extra.origin and os.path.join(os.path.dirname(extra.origin), "files")
    if folder and (program := programs.find("pandoc", folder)):
        yield program
    yield from _find_bundled()


def _find_bundled() -> Iterator[str]:
    """Yields the programs that come with Quarto and RStudio, and are not on PATH."""
    if (named := os.environ.get("QUARTO_PANDOC")) and (program := programs.find(named)):
        yield program
    folders = [os.environ.get("RSTUDIO_PANDOC")]
    if quarto := programs.find("quarto"):
        import platform

        tools = os.path.join(os.path.dirname(os.path.realpath(quarto)), "tools")
        folders += [tools, os.path.join(tools, platform.machine().replace("arm64", "aarch64"))]
    yield from filter(None, (programs.find("pandoc", folder) for folder in folders if folder))


def _ask_version(program: str) -> str | None:
    words = programs.ask(program, ["--version"]).split()
    return words[1].decode(errors="replace") if len(words) > 1 else None
