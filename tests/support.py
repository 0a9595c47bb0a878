"""Running the real programs, and finding the files that only some machines have."""

import json
import os
import shutil
import subprocess
import sys
import uuid
import zipfile
from functools import cache
from pathlib import Path

import pytest

from refman_core.system import pandoc as pandoc_program
from refman_documents.lint.run import Job, lint

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
LIBRARY = CASES / "library.csl.json"
SCRIPTS = Path(sys.executable).parent
PANDOC = pandoc_program.require()
FILTER = ("--filter", "pandoc-refman")


def missing(what):
    """Skips, unless TESTS_SKIP_NOTHING says that this machine is meant to have everything."""
    if os.environ.get("TESTS_SKIP_NOTHING"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


def corpus(name):
    path = ROOT.parent / "shared" / "corpus" / name
    return path if path.exists() else missing(f"../shared/corpus/{name}")


def program(name):
    return shutil.which(name) or missing(name)


@cache
def tex_file(name):
    found = subprocess.run([program("kpsewhich"), name], capture_output=True, text=True).stdout
    return Path(found.strip()) if found else missing(f"TeX's {name}")


def style(name):
    path = Path("/usr/share/citation-style-language/styles") / f"{name}.csl"
    return path if path.exists() else missing("the package citation-style-language-styles")


@cache
def pandoc_version():
    said = subprocess.run([PANDOC, "--version"], capture_output=True, text=True).stdout
    return tuple(map(int, said.split()[1].split(".")))


def run(*line, stdin="", env=None, ok=True):
    """`ok=False` wants a failure, and `ok=None` takes either."""
    line, env = list(map(str, line)), os.environ | (env or {})
    streams = {"input": stdin, "capture_output": True, "encoding": "utf-8", "errors": "replace"}
    result = subprocess.run(line, env=env, **streams)
    assert "Traceback" not in result.stderr
    assert "a fault in refman" not in result.stderr
    if ok is not None:
        assert (result.returncode == 0) == ok, result.stderr or result.stdout
    return result


def refman(*arguments, **options):
    return run("refman", *arguments, **options)


def plain(text, *arguments, library=LIBRARY, to="html", citeproc=True, **options):
    """Pandoc without the filter."""
    line = [*arguments, f"--to={to}", "--wrap=none", *(["--citeproc"] if citeproc else [])]
    return run(
        PANDOC, *line, *([f"--bibliography={library}"] if library else []), stdin=text, **options
    )


def build(text, *arguments, **options):
    """Pandoc with the filter."""
    return plain(text, *FILTER, *arguments, **options)


def messages(result):
    return [line for line in result.stderr.splitlines() if line.startswith("refman: ")]


def only_message(result):
    (message,) = messages(result)
    return message


def write(name, content):
    """Text, bytes, or else data as JSON. Returns the name."""
    if not isinstance(content, str | bytes):
        content = json.dumps(content, indent=1, ensure_ascii=False)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def found(*paths, **options):
    """Lint's findings, without the cost of a process."""
    outcome = lint(Job(list(map(str, paths)), **options))
    assert not [problem for problem in outcome.problems if problem.severity == "error"]
    return outcome.findings


def places(findings, *rules):
    return [(f.rule, f.line, f.column) for f in findings if f.rule in rules or not rules]


def rendered(library, *arguments):
    """Plain Pandoc's list of all records, or None if it refuses the file."""
    result = plain("---\nnocite: '@*'\n---", *arguments, library=library, ok=None)
    return None if result.returncode else result.stdout


def git(*arguments, **options):
    who = ("-c", "user.name=t", "-c", "user.email=t@example.org")
    return run(program("git"), *who, *arguments, **options)


def sources(folder):
    """A copy of the project, so that nothing is built inside the checkout."""
    anywhere = shutil.ignore_patterns(".*", "__pycache__")

    def ignored(parent, names):
        return anywhere(parent, names) | ({"build", "tests"} if Path(parent) == ROOT else set())

    shutil.copytree(ROOT, folder, ignore=ignored)
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", folder)
    return folder


def repository(folder):
    for line in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "All"]):
        git("-C", folder, *line)
    return folder


def saved(name="library.csl.json"):
    """A library's records, by key."""
    return {record["id"]: record for record in json.loads(Path(name).read_bytes())}


def stamped(record, day=1, **custom):
    """With a uuid of its own, and last changed on this day of January 2020."""
    times = {
        "created_at": "2020-01-01T00:00:00.000Z",
        "timestamp": f"2020-01-{day:02}T00:00:00.000Z",
    }
    digits = uuid.uuid5(uuid.NAMESPACE_URL, record["id"]).hex
    own = {"uuid": str(uuid.UUID(digits, version=4))}
    return record | {"custom": own | record.get("custom", {}) | times | custom}


def cases(name):
    return json.loads((CASES / name).read_text("utf-8"))["cases"]


def subsets():
    """The files that builds have left in the cache."""
    return sorted(Path(os.environ["REFMAN_CACHE_DIR"]).glob("subsets-*/*"))


def zipped_text(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode(errors="replace") for name in archive.namelist()}


def book(key, title="A title", family="Roe", year=2000, **more):
    author, issued = [{"family": family, "given": "R."}], {"date-parts": [[year]]}
    return {"id": key, "type": "book", "title": title, "author": author, "issued": issued, **more}
