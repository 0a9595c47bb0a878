"""Build time against library size."""

from matplotlib.figure import Figure

_CURVES = {"plain": "plain Pandoc", "cold": "refman, empty cache", "warm": "refman"}
_COLOURS = {"plain": "#555555", "cold": "#e69f00", "warm": "#0072b2"}


def draw(seconds: dict[str, dict[int, float]], path: str) -> None:
    """`seconds` is by curve and by number of records."""
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, label in _CURVES.items():
        sizes, times = zip(*seconds[name].items(), strict=True)
        axes.loglog(sizes, times, "o-", label=label, color=_COLOURS[name])
    axes.axhline(seconds["trimmed"][0], linestyle=":", color="black", label="trimmed by hand")
    axes.set(xlabel="CSL-JSON records in the library", ylabel="seconds to build the paper")
    axes.set_yticks([0.2, 0.5, 1, 2, 5, 10])
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)
