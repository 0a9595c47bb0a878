"""What the tests keep from one run to the next. None of it comes from refman's code."""

import os
import pickle
import re
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from filelock import FileLock

_ROOT = Path(__file__).resolve().parent.parent
_ANSWERS = _ROOT / ".pytest_cache" / "pandoc"
_KEEP_SECONDS = 14 * 24 * 3600
# With these, Pandoc may run another program, or read a file that `_inputs` does not find.
_UNKNOWABLE = re.compile(r"^-(F|L|d|-fi|-lu|-de|-pdf)|\.pdf$|=https?:", re.M)


def _digest(value):
    return sha256(repr(value).encode()).hexdigest()


def _digests(paths):
    return {str(p): sha256(p.read_bytes()).hexdigest() for p in sorted(paths) if p.is_file()}


def _inputs(line, text, environment):
    """All that a run of plain Pandoc depends on besides the working directory, or None."""
    words = "\n".join(line[1:])
    is_in_test = "XDG_DATA_HOME" in environment and not Path.cwd().is_relative_to(_ROOT)
    if os.name != "posix" or not is_in_test or _UNKNOWABLE.search(words):
        return None
    here = list(Path().rglob("*"))
    contents = [path.read_text("latin-1") for path in here if path.is_file()]
    everything = "\n".join([words, text, *contents])
    named = {Path(each) for each in re.findall(r"/(?<![\w<:/.]/)[\w./+-]+", everything)}
    if "../" in everything or any(map(os.path.isdir, named)) or any(map(Path.is_symlink, here)):
        return None
    data = Path(environment["XDG_DATA_HOME"], "pandoc")
    program = os.stat(line[0])
    variables = [each for each in environment.items() if re.match("LANG|LC_|SOURCE_|TEX", each[0])]
    files = _digests(filter(os.path.isfile, named))
    files |= {os.path.relpath(name, data): each for name, each in _digests(data.rglob("*")).items()}
    return program.st_size, program.st_mtime, line, text, sorted(variables), files


def pandoc_answer(line, text, environment, run):
    """The result of `run()`, and the files that it writes, unless the same run has been kept."""
    inputs = not os.environ.get("TESTS_NO_SHORTCUTS") and _inputs(line, text, environment)
    if not inputs:
        return run()
    before = _digests(Path().rglob("*"))
    path = _ANSWERS / _digest((inputs, before))
    if path.exists():
        result, written = pickle.loads(path.read_bytes())
        for name, data in written.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(data)
        path.touch()
        return result
    result = run()
    if result.returncode >= 0:  # and not killed
        changed = _digests(Path().rglob("*")).items() - before.items()
        written = {name: Path(name).read_bytes() for name, _ in changed}
        _ANSWERS.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps((result, written)))
        draft.replace(path)
    return result


def remove_unused_answers():
    for path in _ANSWERS.glob("*"):
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > _KEEP_SECONDS:
                path.unlink()


def wheels():
    """A folder with all that pip needs to build and install refman. It is fetched once."""
    settings = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))
    needs = [*settings["build-system"]["requires"], *settings["project"]["dependencies"]]
    needs += settings["project"]["optional-dependencies"]["pandoc"]
    folder = _ROOT / ".pytest_cache" / f"wheels-{_digest((sys.version, needs))[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "complete").exists():
            line = [sys.executable, "-m", "pip", "wheel", "--quiet", "--wheel-dir", folder, *needs]
            subprocess.run(line, check=True)
            (folder / "complete").touch()
    return folder
