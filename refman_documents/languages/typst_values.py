"""The strings that simple Typst code gives: literals, arrays, sums, variables and parameters."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from refman_documents.languages.typst_outline import Binding, Expression, Outline, Scope
from refman_documents.languages.typst_syntax import Node, list_arguments, split

_MOST_STEPS, _MOST_DEPTH, _MOST_SIZE = 2000, 20, 1_000_000
_FILE_ENDINGS = (".bib", ".yml", ".yaml", ".typ")


class Value(NamedTuple):
    """A string that code gives, and the file in which it is written."""

    text: str
    file: str
    node: Node | None = None  # if it is written out whole


class _Code(NamedTuple):
    nodes: Expression
    file: str
    scope: Scope
    depth: int = 0


def evaluate(
    outlines: Mapping[str, Outline], nodes: Expression, file: str, scope: Scope
) -> list[Value] | None:
    """Returns each string that an expression may give, or None if refman cannot tell."""
    return _Evaluation(outlines).run(_Code(nodes, file, scope))


class _Evaluation:
    def __init__(self, outlines: Mapping[str, Outline]) -> None:
        self._outlines, self._steps = outlines, 0

    def run(self, code: _Code) -> list[Value] | None:
        self._steps += 1
        if not code.nodes or self._steps > _MOST_STEPS or code.depth > _MOST_DEPTH:
            return None
        values: list[Value] = []
        for term in split(code.nodes, "+"):
            ends = self._run_term(code._replace(nodes=term, depth=code.depth + 1))
            if ends is None:
                return None
            if not values or values[0].text.endswith(_FILE_ENDINGS):  # arrays are added
                values += ends
            elif len(values) * len(ends) * _size_of([*values, *ends]) > _MOST_SIZE:
                return None
            else:
                values = [Value(a.text + b.text, b.file) for a, b in product(values, ends)]
        return values

    def _run_term(self, code: _Code) -> list[Value] | None:
        nodes = code.nodes
        first, last = nodes[0], nodes[-1]
        if first.kind == "raw" or first.says("true", "false"):
            return [Value(first.text, code.file)]
        if first.says("none", "auto") or (nodes[1:] and first.says("bibliography")):
            return []
        if len(nodes) == 1:
            return self._run_node(first, code)
        if len(nodes) == 2 and first.says("read", "path", "bytes", "label") and last.kind == "(":
            return self.run(code._replace(nodes=list_arguments(last).get("0", [])))
        if len(nodes) > 2 and all(node.kind == "name" or node.says(".") for node in nodes):
            entries = {p: each.entries.get(last.text, []) for p, each in self._outlines.items()}
            return self._run_bindings(entries, code)
        return None

    def _run_node(self, node: Node, code: _Code) -> list[Value] | None:
        if node.kind in ("string", "label"):
            return [Value(node.text, code.file, node)]
        if node.kind == "(":
            return self._run_all(code._replace(nodes=item) for item in split(node.children, ","))
        return self._run_variable(node, code) if node.kind == "name" else None

    def _run_variable(self, name: Node, code: _Code) -> list[Value] | None:
        """Takes the last binding before it, or the arguments for it, or another file's binding."""
        outline, function = self._outlines[code.file], code.scope.function
        if name.text in outline.changed:
            return None
        earlier = [
            each
            for each in outline.variables.get(name.text, ())
            if each.value and each.value[-1].end <= name.start
        ]
        is_local = any(each.scope.function is function for each in earlier)
        if function and not is_local:
            for slot, value in outline.parameters[function].items():
                if slot == name.text or (slot.isdigit() and value[0].says(name.text)):
                    return self._run_parameter(function, slot, code._replace(nodes=value))
        if visible := [each for each in earlier if each.scope.function in (None, function)]:
            return self._run_bindings({code.file: [max(visible, key=lambda b: b.start)]}, code)
        others = {p: each.variables.get(name.text, []) for p, each in self._outlines.items()}
        return self._run_bindings(others | {code.file: []}, code)

    def _run_parameter(self, function: Node, slot: str, default: _Code) -> list[Value] | None:
        given = [
            _Code(call.arguments[slot], file, call.scope, default.depth)
            for file, outline in self._outlines.items()
            for call in outline.calls
            if call.name == function.text and slot in call.arguments
        ]
        if given:
            return self._run_all(given)
        return None if slot.isdigit() else self.run(default._replace(scope=Scope()))

    def _run_bindings(
        self, by_file: Mapping[str, list[Binding]], code: _Code
    ) -> list[Value] | None:
        found = [
            _Code(b.value, p, b.scope, code.depth) for p, each in by_file.items() for b in each
        ]
        return self._run_all(found) if found else None

    def _run_all(self, codes: Iterable[_Code]) -> list[Value] | None:
        results = list(map(self.run, codes))
        return None if None in results else [value for each in results for value in each or ()]


def _size_of(values: list[Value]) -> int:
    return max(len(value.text) for value in values) + 1
