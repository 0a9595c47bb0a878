"""Counting the work that code does, which unlike its time is the same on any machine."""

import contextlib
import io
import sys

from refman_cli.app import refman


def steps_of(action):
    """How many lines of Python `action()` runs. A loop inside a C function counts as one."""
    steps = 0

    def count(frame, event, argument):
        nonlocal steps
        steps += 1
        return count

    earlier = sys.gettrace()
    sys.settrace(count)
    try:
        action()
    finally:
        sys.settrace(earlier)
    return steps


def growth(prepare, size=100):
    """By what factor the work for one more unit of input grows when the input doubles.

    `prepare(n)` makes an input of size n and returns the action to count. The factor is near 1 for
    linear work, and up to 2 for quadratic work. Work that is done once cancels out.
    """
    prepare(size)()  # for imports and caches
    small, medium, large = (steps_of(prepare(size * times)) for times in (1, 2, 4))
    assert small < medium, "the input does not reach the code"
    return (large - medium) / (medium - small) / 2


def assert_linear(prepare, size=100):
    """See `growth`. Choose a size at which quadratic work would be a tenth of all the work."""
    factor = growth(prepare, size)
    assert factor < 1.1, f"each unit of input costs {factor:.2f} times more at twice the size"


def refman_here(*arguments):
    """Runs a command in this process, where it can be counted. Returns all that it printed."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        refman.main(list(map(str, arguments)), "refman", standalone_mode=False)
    stream.seek(0)
    return stream.read()
