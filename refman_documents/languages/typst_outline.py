"""What one Typst file cites, labels, includes and binds, as far as that shows in its text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from refman_documents.languages.typst_syntax import Node, list_arguments, parse, split, walk

Expression = Sequence[Node]
# The functions that cite, each with the arguments that are keys: by position, by name, or "*" for
# all positions. With none, any string that it is given may be a key.
Citers = Mapping[str, Sequence[str]]

# Typst's own functions that look a label up, and so neither attach it nor cite it.
_LOOKUPS = (
    *("link", "query", "locate", "counter", "selector", "at", "before", "after"),
    *("footnote", "outline", "metadata", "str", "repr", "type"),
)
_NAMING_ARGUMENTS = ("key", "label", "id")
_KEY = re.compile(r"[^\s,{}]+")


class Call(NamedTuple):
    """A call of a function, also through `with` or `set`."""

    name: str
    start: int
    arguments: dict[str, list[Node]]
    scope: "Scope"


class Scope(NamedTuple):
    """Where a node stands."""

    is_bound: bool = False  # in a `let`, so that another file can import it
    function: Node | None = None  # the name of the innermost function around it
    callee: str = ""  # the function whose argument it is


class Binding(NamedTuple):
    """What a name is given. A loop's variable has the array."""

    start: int
    value: Expression
    scope: Scope


class Use(NamedTuple):
    """A name in a file. A "ref" is a label or a key, and code may do anything with a "value"."""

    kind: Literal["cite", "ref", "value"]
    node: Node
    is_bound: bool


class Outline:
    """The parts of a file that bear on citations."""

    def __init__(self, text: str) -> None:
        self.text, (self.root, self.fault) = text, parse(text)
        self.labels: set[str] = set()  # those that markup attaches
        self.strings: list[tuple[Node, Scope]] = []
        self.entry_keys: set[str] = set()  # such as `key: "api"`
        self.calls: list[Call] = []
        self.includes: list[tuple[str, Expression, Scope]] = []  # with "include" or "import"
        self.variables: dict[str, list[Binding]] = {}
        self.entries: dict[str, list[Binding]] = {}  # of dictionaries
        self.values: dict[str, list[Expression]] = {}  # of all those, and of named arguments
        self.changed: set[str] = set()  # the variables that code assigns or adds to
        self.mentions: set[str] = set()  # the names that code uses
        self.parameters: dict[Node, dict[str, list[Node]]] = {}  # by the function's name
        self.hides_unknown_refs = False
        self._uses: list[Use] = []
        self._heads: set[Node] = set()  # the parentheses that hold a function's parameters
        waiting = [(self.root, Scope())]
        while waiting:
            waiting += self._visit(*waiting.pop())
        self.calls.sort(key=lambda call: call.start)

    def list_uses(self, citers: Citers) -> list[Use]:
        """Returns the names that may be keys, in the order of the text."""
        uses = {use.node: use for use in self._uses}
        for call in self.calls:
            for kind, node in _list_keys(call, citers):
                uses[node] = Use(kind, node, call.scope.is_bound)
        return sorted(uses.values(), key=lambda use: use.node.start)

    def find_citers(self, known: Citers) -> dict[str, list[str]]:
        """Returns the functions here that pass an argument to one of the `known` ones."""
        found: dict[str, list[str]] = {}
        for name, bindings in self.variables.items():
            for _, value, _ in bindings:
                is_alias = len(value) == 1 or (len(value) == 4 and value[2].says("with"))
                if is_alias and value[0].says(*known):
                    found[name] = list(known[value[0].text])
        for call, key in self.list_computed_keys(known):
            if function := call.scope.function:
                slots = _find_slots(self.parameters[function], key)
                found[function.text] = [*found.get(function.text, ()), *slots]
        return found

    def list_computed_keys(self, citers: Citers) -> Iterator[tuple[Call, Expression]]:
        """Yields each key that is no literal, and that does not come from another citation."""
        for call in self.calls:
            for key in _list_key_arguments(call, citers):
                is_passed_on = _has_field(key, "key", "target")
                if not (all(map(literal_of, _list_items(key))) or is_passed_on):
                    yield call, key

    def list_label_prefixes(self, citers: Citers) -> Iterator[str]:
        """Yields the fixed start, perhaps empty, of each label that code computes."""
        for call in self.calls:
            name = call.arguments.get("0")
            is_made = call.name == "label" and call.scope.callee not in (*_LOOKUPS, *citers, "ref")
            if is_made and name and not literal_of(name):
                yield name[0].text if name[0].kind == "string" and name[1].says("+") else ""

    def line_at(self, offset: int) -> int:
        """Returns the number of the line."""
        return self.text.count("\n", 0, offset) + 1

    def _visit(self, group: Node, scope: Scope) -> Iterator[tuple[Node, Scope]]:
        """Notes what is directly in the group, and yields the groups in it."""
        if group.kind in ("[", "$"):
            yield from self._visit_markup(group, scope)
            return
        if group.kind == "(" and group not in self._heads:
            self._note_arguments(group)
        for statement in _list_statements(group):
            yield from self._visit_code(statement, self._note_statement(statement, scope))

    def _visit_markup(self, group: Node, scope: Scope) -> Iterator[tuple[Node, Scope]]:
        for node in group.children:
            if node.kind == "ref":
                self._uses.append(Use("ref", node, scope.is_bound))
            elif node.kind == "label":
                self.labels.add(node.text)
            elif node.kind == "#" and (label := _label_of(node.children)):
                self.labels.add(label.text)
            elif node.children:
                yield node, scope._replace(callee="")

    def _visit_code(self, nodes: Expression, scope: Scope) -> Iterator[tuple[Node, Scope]]:
        for at, node in enumerate(nodes):
            before = nodes[max(0, at - 4) : at]
            if node.kind == "name" and not (before and before[-1].says("let")):
                self._note_name(nodes, at, scope)
            if node.kind == "string":
                self.strings.append((node, scope))
            elif node.says("include", "import") and not (before and before[-1].says(".")):
                self.includes.append((node.text, _read_source(nodes, at + 1), scope))
            elif label := _label_of(nodes[at : at + 1]) or _label_of(nodes[at : at + 2]):
                if scope.callee not in _LOOKUPS and not (before and before[-1].says("show")):
                    self._uses.append(Use("value", label, scope.is_bound))
            elif node.kind == "(" and (name := _find_callee(before, node)):
                self.calls.append(Call(name, node.start, list_arguments(node), scope))
                yield node, scope._replace(callee=name)
            elif node.children:
                self._note_entries(node, scope)
                yield node, scope

    def _note_name(self, nodes: Expression, at: int, scope: Scope) -> None:
        name, after = nodes[at].text, nodes[at + 1 : at + 3]
        self.mentions.add(name)
        if len(after) < 2:
            return
        if after[0].says("=") or (after[0].says("+", ".") and after[1].says("=", "push", "insert")):
            self.changed.add(name)
        if name == "for" and after[1].says("in"):
            ends = (n for n in range(at + 3, len(nodes)) if nodes[n].kind in ("[", "{"))
            self._bind(after[0], nodes[at + 3 : next(ends, at + 3)], scope)

    def _bind(self, name: Node, value: Expression, scope: Scope) -> None:
        self.variables.setdefault(name.text, []).append(Binding(name.start, value, scope))
        self.values.setdefault(name.text, []).append(value)

    def _note_entries(self, group: Node, scope: Scope) -> None:
        if group.kind == "(" and group not in self._heads:
            for name, value in list_arguments(group).items():
                self.entries.setdefault(name, []).append(Binding(group.start, value, scope))

    def _note_statement(self, nodes: Expression, scope: Scope) -> Scope:
        """Returns the scope of what is in the statement."""
        if len(nodes) < 4:
            return scope
        if nodes[0].says("show") and nodes[1].says("ref"):
            start = next((at for at, node in enumerate(nodes[:-1]) if node.says(":")), 2)
            self.hides_unknown_refs |= _hides_unknown(nodes[start + 1 :])
        if not (nodes[0].says("let") and nodes[1].kind == "name"):
            return scope
        name, is_closure = nodes[1], len(nodes) > 4 and nodes[4].says("=>")
        if nodes[2].kind != "(" and not is_closure:
            self._bind(name, nodes[3:], scope)
            return scope._replace(is_bound=True)
        head = nodes[3] if nodes[2].kind != "(" else nodes[2]
        self.parameters[name] = list_arguments(head) if head.kind == "(" else {"0": [head]}
        self._heads.add(head)
        return Scope(True, name)

    def _note_arguments(self, group: Node) -> None:
        for name, value in list_arguments(group).items():
            if value and not name.isdigit():
                self.values.setdefault(name, []).append(value)
                if name in _NAMING_ARGUMENTS and (literal := literal_of(value)):
                    self.entry_keys.add(literal.text)


@lru_cache(maxsize=64)
def outline_of(text: str) -> Outline:
    """Returns the outline. A file is part of many documents, and is read once for all."""
    return Outline(text)


def literal_of(nodes: Expression) -> Node | None:
    """Returns the node with the name, if the expression is "name", <name> or label("name")."""
    return nodes[0] if len(nodes) == 1 and nodes[0].kind == "string" else _label_of(nodes)


def _label_of(nodes: Expression) -> Node | None:
    if len(nodes) == 1 and nodes[0].kind == "label":
        return nodes[0]
    if len(nodes) == 2 and nodes[0].says("label") and nodes[1].kind == "(":
        name = list_arguments(nodes[1]).get("0", [])
        return name[0] if len(name) == 1 and name[0].kind == "string" else None
    return None


def _list_statements(group: Node) -> list[Expression]:
    if group.kind == "(":
        return [*split(group.children, ",")]
    statements: list[list[Node]] = [[]]
    for node in group.children:
        if node.kind == "end":
            statements.append([])
        else:
            statements[-1].append(node)
    return [*statements]


def _read_source(nodes: Expression, start: int) -> Expression:
    """Returns the expression after `include` or `import`."""
    ends = (at for at in range(start, len(nodes)) if nodes[at].says(":", "as", "include", "import"))
    return nodes[start : next(ends, len(nodes))]


def _find_callee(before: Expression, group: Node) -> str:
    """Returns the name of the function that these parentheses call, or ""."""
    if not before or before[-1].kind != "name" or before[-1].end != group.start:
        return ""
    if len(before) > 1 and before[-2].says("let"):
        return ""
    return before[-3].text if before[-1].says("with") and len(before) > 2 else before[-1].text


def _list_key_arguments(call: Call, citers: Citers) -> list[Expression]:
    slots = citers.get(call.name, ())
    return [
        value
        for name, value in call.arguments.items()
        if value and (name in slots or ("*" in slots and name.isdigit()))
    ]


def _list_items(nodes: Expression) -> list[Expression]:
    """Returns the items of an array, or else the expression alone."""
    is_array = len(nodes) == 1 and nodes[0].kind == "("
    return [*split(nodes[0].children, ",")] if is_array else [nodes]


def _list_keys(
    call: Call, citers: Citers
) -> Iterator[tuple[Literal["cite", "ref", "value"], Node]]:
    if call.name == "ref" and (target := _label_of(call.arguments.get("0", []))):
        yield "ref", target
    may_cite = call.name in citers or "cite" in call.name  # as a package's function may
    if may_cite and not citers.get(call.name):
        given = walk([node for value in call.arguments.values() for node in value])
        yield from (("value", n) for n in given if n.kind == "string" and _KEY.fullmatch(n.text))
    for argument in _list_key_arguments(call, citers):
        yield from (("cite", key) for key in map(literal_of, _list_items(argument)) if key)


def _has_field(nodes: Expression, *names: str) -> bool:
    return any(dot.says(".") and node.says(*names) for dot, node in pairwise(walk(nodes)))


def _find_slots(parameters: Mapping[str, Expression], key: Expression) -> list[str]:
    """Returns the parameter that is the key, if the function takes it as it is."""
    if not (name := plain_name_of(key)):
        return []
    for slot, value in parameters.items():
        if slot == name or (slot.isdigit() and len(value) == 1 and value[0].says(name)):
            return [slot]
    positional = [value for slot, value in parameters.items() if slot.isdigit()]
    return ["*"] if len(positional) == 1 and positional[0][0].says("..") else []


def plain_name_of(key: Expression) -> str:
    """Returns the variable, if the expression is `name`, `..name` or `label(name)`, or else ""."""
    if len(key) == 2 and key[0].says("label", ".."):
        key = key[1].children or key[1:]
    return key[0].text if len(key) == 1 and key[0].kind == "name" else ""


def _hides_unknown(rule: Expression) -> bool:
    """Whether a show rule for `ref` may print something for a name that is no label and no key.

    Most only restyle what has an element, and leave the rest to Typst, which then fails.
    """
    if rule[0].says("set", "strong", "emph", "underline", "smallcaps", "text"):
        return False
    if len(rule) < 3 or not rule[1].says("=>"):
        return True
    name, body = (rule[0].children or rule)[0].text, rule[2:]
    for nodes in (body, *(group.children for group in walk(body))):
        is_for_unknown = False
        for first, second in pairwise(nodes):
            if first.says("str", "repr", "query") and _has_field(second.children, "target"):
                return True
            is_for_unknown |= first.says("==") and second.says("none")
            if is_for_unknown and second.kind in ("[", "{"):
                if not _gives(second.children, name):
                    return True
                is_for_unknown = False
    return not _gives(body, name)


def _gives(nodes: Expression, name: str) -> bool:
    """Whether the code uses the variable itself, and not just its fields."""
    pairs = pairwise([*walk(nodes), Node("end", 0, 0)])
    return any(node.says(name) and not after.says(".") for node, after in pairs)
