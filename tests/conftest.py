import gc
import os
import re
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings

import launcher
import wheels
from stand_in import StandIn
from support import PANDOC, SCRIPTS, write

IS_THOROUGH = bool(os.environ.get("TESTS_THOROUGH") or os.environ.get("TESTS_SKIP_NOTHING"))
HAS_SHORTCUTS = not os.environ.get("TESTS_NO_SHORTCUTS")

# Programs start as they do for a user, whatever this machine's habits.
for name in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED"):
    os.environ.pop(name, None)
# Pandoc spends much of a short run on collecting garbage. This lets its heap grow first.
if HAS_SHORTCUTS:
    os.environ.setdefault("GHCRTS", "-A2m -O64m")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("TESTS_EXAMPLES", "150" if IS_THOROUGH else "50")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """Keeps the tests' folders in memory where there is room, as refman syncs what it saves."""
    memory = "/dev/shm"
    if not os.access(memory, os.W_OK) or os.statvfs(memory).f_flag & os.ST_NOEXEC:
        return
    if shutil.disk_usage(memory).free > 4 * 1024**3 and HAS_SHORTCUTS:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", memory)


def pytest_collection_finish():
    gc.freeze()  # or each search for garbage would go through all modules and tests
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not IS_THOROUGH:
        pytest.skip("slow; set TESTS_THOROUGH=1 to run it")


@pytest.fixture(scope="session")
def quick_programs():
    """The folder of refman's programs, as the launcher starts them if it can."""
    if not HAS_SHORTCUTS or not launcher.is_possible():
        yield SCRIPTS
        return
    with launcher.serving(SCRIPTS) as folder:
        yield folder


@pytest.fixture(scope="session")
def default_style():
    """Pandoc's own style without comments and indentation, which take it long to read."""
    line = [PANDOC, "--print-default-data-file=default.csl"]
    text = subprocess.run(line, capture_output=True, check=True).stdout
    return re.sub(rb">\s*\n\s*<", b"><", re.sub(rb"(?s)<!--.*?-->", b"", text))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch, request, quick_programs, default_style):
    """Each test has an empty working directory, its own cache and backups, and no settings."""
    for name in [name for name in os.environ if name.startswith("REFMAN_")]:
        monkeypatch.delenv(name)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("REFMAN_PANDOC", PANDOC)
    monkeypatch.setenv("REFMAN_CACHE_DIR", str(tmp_path / "secret-cache"))
    monkeypatch.setenv("REFMAN_BACKUP_DIR", str(tmp_path / "backups"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("PATH", str(SCRIPTS), prepend=os.pathsep)
    if HAS_SHORTCUTS and not request.node.get_closest_marker("no_shortcuts"):
        write(tmp_path / "data/pandoc/default.csl", default_style)
        monkeypatch.setenv("PATH", str(quick_programs), prepend=os.pathsep)
    # No test may reach a real service. refman refuses this value, and `services` replaces it.
    monkeypatch.setenv("REFMAN_SERVICE_URL", "none")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("NCBI_API_KEY", raising=False)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")


@pytest.fixture
def quick_python(own_folder, monkeypatch, quick_programs):
    """`python3` runs a script, or code after -c, with all of refman imported already."""
    monkeypatch.setenv("PATH", str(quick_programs / "python"), prepend=os.pathsep)


@pytest.fixture
def quick_pip(monkeypatch):
    """pip installs refman's dependencies from kept wheels, and does not compile them."""
    if HAS_SHORTCUTS:
        monkeypatch.setenv("PIP_FIND_LINKS", wheels.fetch().as_uri())
        monkeypatch.setenv("PIP_NO_INDEX", "1")
        monkeypatch.setenv("PIP_COMPILE", "0")


@pytest.fixture
def services(own_folder, monkeypatch):
    """A server on loopback in the place of every service."""
    with StandIn() as server:
        monkeypatch.setenv("REFMAN_SERVICE_URL", server.url)
        yield server
