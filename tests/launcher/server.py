"""Imports refman once, and forks for each stub that connects. It ends with its standard input.

The child takes over the stub's arguments, environment, folder and open files, and runs the real
entry point. This process never runs a command itself, so no command sees what another has done.
"""

import ast
import atexit
import fcntl
import gc
import io
import marshal
import os
import re
import runpy
import select
import signal
import socket
import struct
import sys
import threading
from array import array
from contextlib import suppress
from importlib import import_module
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

FOLDER = sys.argv[1]
PROGRAMS = {each.name: each for each in distribution("pandoc-refman").entry_points}
MOST_FILES = 128  # as in stub.c
DECLINED = -1
# Cached functions whose results depend on the installation alone.
CONSTANTS = {"_version", "_load_macros", "_load_schemas"}


def read_proc(process, name):
    with open(f"/proc/{process}/{name}", "rb", buffering=0) as stream:
        return stream.read()


def move_up(file):
    """Gives the open file a number that no stub's file has."""
    moved = fcntl.fcntl(file, fcntl.F_DUPFD_CLOEXEC, MOST_FILES)
    os.close(file)
    return moved


def start_up_conditions(process):
    """What only a new interpreter would heed: its own variables, the locale, limits and rights."""
    variables = re.findall(
        rb"(?<![^\0])(?:PYTHON(?!UNBUFFERED)|LC_|LANG|TZ)[^\0]*", read_proc(process, "environ")
    )
    rights = re.findall(rb"\n(?:Umask|Uid|Gid|CapEff):.*", read_proc(process, "status"))
    return sorted(variables), rights, read_proc(process, "limits")


def import_all(name, seen):
    """Imports one of refman's packages whole, and whatever its functions would import later."""
    seen.add(name)
    for path in Path(find_spec(name).origin).parent.rglob("*.py"):
        inside = path.with_suffix("").parts[-path.parts[::-1].index(name) - 1 :]
        wanted = [".".join(part for part in inside if not part.startswith("__"))]
        for line in re.findall(r"^ *((?:from [\w.]+ )?import [\w.]+)", path.read_text(), re.M):
            node = ast.parse(line).body[0]
            wanted.append(getattr(node, "module", None) or node.names[0].name)
        for module in wanted:
            with suppress(ImportError):  # a module of another system, such as msvcrt
                import_module(module)
            package = module.partition(".")[0]
            if "refman" in package and package not in seen:
                import_all(package, seen)


def work_out_constants():
    for name, module in list(sys.modules.items()):
        if "refman" in name:
            for function in CONSTANTS & vars(module).keys():
                if hasattr(found := getattr(module, function), "cache_info"):
                    found()


class Patterns:
    """Keeps the regular expressions that children compile, which is most of a short run."""

    def __init__(self):
        self.news, report = socket.socketpair(type=socket.SOCK_DGRAM)
        self._report = socket.socket(fileno=move_up(report.detach()))
        self._known, self._compile = {}, re._compiler.compile
        re._compiler.compile = self._get

    def learn(self):
        with suppress(BlockingIOError):
            while True:
                key = marshal.loads(self.news.recv(2**18, socket.MSG_DONTWAIT))
                self._known[key] = self._known.get(key) or self._compile(*key)

    def _get(self, pattern, flags=0):
        if found := self._known.get((pattern, flags)):
            return found
        found = self._compile(pattern, flags)
        with suppress(OSError, ValueError):
            self._report.send(marshal.dumps((pattern, int(flags))), socket.MSG_DONTWAIT)
        return found


def serve(listener):
    """Returns only in a child: the stub's process id, and its files by their numbers."""
    conditions, patterns, stubs = start_up_conditions("self"), Patterns(), {}
    ended, wake = os.pipe2(os.O_NONBLOCK)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    while True:
        watched = [0, ended, listener, patterns.news, *filter(None, stubs.values())]
        ready = select.select(watched, [], [])[0]
        patterns.learn()
        for child, stub in stubs.items():
            if stub in ready or 0 in ready:  # a stub that is killed takes its child with it
                os.kill(child, signal.SIGKILL)
                stubs[child] = None
        if 0 in ready:
            os._exit(0)
        if ended in ready:
            os.read(ended, 4096)
            while stubs and (outcome := os.waitpid(-1, os.WNOHANG))[0]:
                answer(stubs.pop(outcome[0]), outcome[1])
        if listener not in ready:
            continue
        stub = listener.accept()[0]
        process = struct.unpack("3i", stub.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
        numbers, received, *_ = socket.recv_fds(stub, 4 * MOST_FILES, MOST_FILES)
        files = dict(zip(array("i", numbers), received, strict=True))
        if not can_stand_in(process, files, conditions):
            answer(stub, DECLINED)
        elif child := os.fork():
            stubs[child] = stub
        else:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for each in filter(None, (listener, patterns.news, stub, *stubs.values())):
                each.close()
            return process, files
        for each in received:
            os.close(each)


def can_stand_in(process, files, conditions):
    try:
        return files.keys() >= {0, 1, 2} and start_up_conditions(process) == conditions
    except OSError:  # the stub has been killed
        return False


def answer(stub, status):
    if stub:
        with stub, suppress(OSError):
            stub.send(struct.pack("i", status))


def take_over(process, files):
    """Makes this child what the stub would be as a real program."""
    moved = {number: move_up(each) for number, each in files.items()}
    os.closerange(0, MOST_FILES)
    for number, each in moved.items():
        os.dup2(each, number)
        os.close(each)
    os.chdir(f"/proc/{process}/cwd")
    entries = read_proc(process, "environ").split(b"\0")[:-1]
    variables = dict(entry.split(b"=", 1) for entry in entries)
    for name in os.environb.keys() - variables.keys():
        del os.environb[name]
    os.environb.update(variables)
    open_standard_streams()
    arguments = read_proc(process, "cmdline").split(b"\0")[1:-1]
    sys.argv = [os.readlink(f"/proc/{process}/exe"), *map(os.fsdecode, arguments)]
    parent = int(re.search(rb"\nPPid:\s*(\d+)", read_proc(process, "status"))[1])
    os.getppid = lambda: parent  # the filter reads the command line of the Pandoc that started it
    sys.executable = f"{FOLDER}/python/python3"  # for the language server


def open_standard_streams():
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        old, is_direct = getattr(sys, name), bool(number and os.environ.get("PYTHONUNBUFFERED"))
        file = open(number, f"{old.mode}b", 0 if is_direct else -1, closefd=False)  # noqa: SIM115
        is_by_line = name == "stderr" or file.isatty()
        new = io.TextIOWrapper(file, old.encoding, old.errors, "\n", is_by_line, is_direct)
        setattr(sys, name, new)
        setattr(sys, f"__{name}__", new)


def run_python(first, *rest):
    sys.argv = [first, *rest[first in ("-c", "-m") :]]
    if first == "-c":
        exec(rest[0], {"__name__": "__main__"})
    elif first == "-m":
        runpy.run_module(rest[0], run_name="__main__")
    else:
        runpy.run_path(first, run_name="__main__")


def run():
    """Returns the program's exit status."""
    name = os.path.basename(sys.argv[0])
    try:
        if name == "python3":
            run_python(*[word for word in sys.argv[1:] if word != "-P"])
            return 0
        return getattr(sys.modules[PROGRAMS[name].module], PROGRAMS[name].attr)() or 0
    except SystemExit as end:
        return end.code or 0


def end(status):
    """Ends as Python does, but without taking all modules apart."""
    threading._shutdown()
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def main():
    listener = socket.socket(fileno=int(sys.argv[2]))
    if 0 in select.select([0, listener], [], [])[0]:  # no test has needed a program
        return
    gc.disable()
    import_all(PROGRAMS["refman"].module, set())
    work_out_constants()
    gc.freeze()
    gc.enable()
    process, files = serve(listener)
    try:
        take_over(process, files)
    except (FileNotFoundError, ProcessLookupError):  # the stub has been killed since the fork
        os._exit(1)
    end(run())


if __name__ == "__main__":
    main()
