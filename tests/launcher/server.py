"""Imports refman once, and forks for each stub that connects. It ends with its standard input.

The child takes over the stub's arguments, environment, folder and open files, and runs the real
entry point. This process never runs a command itself, so no command sees what another has done.
"""

import ast
import atexit
import fcntl
import gc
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


def read_proc(process, name):
    with open(f"/proc/{process}/{name}", "rb", buffering=0) as stream:
        return stream.read()


def start_up_conditions(process):
    """What only a new interpreter would heed: its own variables, the locale, limits and rights."""
    variables = re.findall(
        rb"(?<![^\0])(?:PYTHON|LC_|LANG|TZ)[^\0]*", read_proc(process, "environ")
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


def serve(listener):
    """Returns only in a child: the stub's process id, and its files by their numbers."""
    conditions, stubs = start_up_conditions("self"), {}
    ended, wake = os.pipe2(os.O_NONBLOCK)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    while True:
        ready = select.select([0, ended, listener, *filter(None, stubs.values())], [], [])[0]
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
            for each in filter(None, (listener, stub, *stubs.values())):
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
    moved = {number: fcntl.fcntl(each, fcntl.F_DUPFD, MOST_FILES) for number, each in files.items()}
    os.closerange(0, MOST_FILES)
    for number, each in moved.items():
        os.dup2(each, number)
        os.close(each)
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        old, buffering = getattr(sys, name), 1 if name == "stderr" else -1
        new = open(number, old.mode, buffering, old.encoding, old.errors, "\n", closefd=False)  # noqa: SIM115
        setattr(sys, name, new)
        setattr(sys, f"__{name}__", new)
    os.chdir(f"/proc/{process}/cwd")
    entries = read_proc(process, "environ").split(b"\0")[:-1]
    variables = dict(entry.split(b"=", 1) for entry in entries)
    for name in os.environb.keys() - variables.keys():
        del os.environb[name]
    os.environb.update(variables)
    arguments = read_proc(process, "cmdline").split(b"\0")[1:-1]
    sys.argv = [os.readlink(f"/proc/{process}/exe"), *map(os.fsdecode, arguments)]
    parent = int(re.search(rb"\nPPid:\s*(\d+)", read_proc(process, "status"))[1])
    os.getppid = lambda: parent  # the filter reads the command line of the Pandoc that started it
    sys.executable = f"{FOLDER}/workers/python"  # for the language server


def run():
    """Returns the program's exit status."""
    name = os.path.basename(sys.argv[0])
    try:
        if name == "python":
            runpy.run_module(sys.argv[sys.argv.index("-m") + 1], run_name="__main__")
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
    gc.freeze()
    gc.enable()
    take_over(*serve(listener))
    end(run())


if __name__ == "__main__":
    main()
