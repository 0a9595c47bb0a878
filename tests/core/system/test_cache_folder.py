"""The cache's folder is the one that platformdirs gives."""

import pytest
from platformdirs import user_cache_dir

from refman_core.system.cache import user_folder


@pytest.mark.parametrize("home", ["/home/ada", "/home/ada/", None])
@pytest.mark.parametrize("cache", ["/var/tmp/c", "/var/tmp/c/", "/c ", "relative", " ", "", None])
def test_whatever_the_environment(monkeypatch, home, cache):
    for name, value in (("HOME", home), ("XDG_CACHE_HOME", cache)):
        monkeypatch.delenv(name, raising=False)
        if value is not None:
            monkeypatch.setenv(name, value)
    assert user_folder() == user_cache_dir("refman", appauthor=False)
