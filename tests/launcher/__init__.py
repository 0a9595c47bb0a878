"""Starts refman's programs without the cost of starting Python. See docs/development.md."""

import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

_HERE = Path(__file__).parent


def is_possible():
    return sys.platform == "linux" and bool(shutil.which("cc"))


@contextmanager
def serving(scripts):
    """Gives a folder for PATH, with a stub for each of refman's programs in `scripts`."""
    with tempfile.TemporaryDirectory() as name, socket.socket(socket.AF_UNIX) as listener:
        folder = Path(name)
        listener.bind(str(folder / "socket"))
        listener.listen()
        places = [f'-DSOCKET="{folder / "socket"}"', f'-DSCRIPTS="{scripts}"']
        subprocess.run(["cc", *places, _HERE / "stub.c", "-o", folder / "refman"], check=True)
        shutil.copy(folder / "refman", folder / "pandoc-refman")
        (folder / "python").mkdir()
        shutil.copy(folder / "refman", folder / "python" / "python3")
        line = [sys.executable, "-P", _HERE / "server.py", folder, str(listener.fileno())]
        with subprocess.Popen(line, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]):
            listener.close()  # so that a stub does not wait for a server that has failed
            yield folder
