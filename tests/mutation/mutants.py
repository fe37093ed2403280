"""Small changes to the functions of agreement and execution, by mutmut's operators and two more."""

import importlib
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

ROOT = Path(__file__).parents[2]
FILES = sorted(
    path
    for room in ("agreement", "execution")
    for path in ROOT.glob(f"coordinator_free/protocol/{room}/*.py")
)
# The others reword texts, or put None where it raises at once.
_OF_MUTMUT = {"number", "name", "assignment.augmented", "operator.unary", "keyword", "operator"}
_OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    path: Path
    function: str  # qualified
    first: int  # the lines that it replaces, counted from 1
    last: int
    text: str
    name: str  # says what has changed, and outlasts changes elsewhere in the file

    def plant(self):
        """Swap the function's code in this process."""
        lines = self.path.read_text().splitlines()
        lines[self.first - 1 : self.last] = [self.text]
        code = compile("\n".join(lines), self.path, "exec")
        owner = importlib.import_module(".".join(self.path.relative_to(ROOT).with_suffix("").parts))
        for name in self.function.split("."):
            code = next(
                each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name
            )
            owner = vars(owner)[name]
        for wrapped in ("fget", "func", "__func__"):
            owner = getattr(owner, wrapped, owner)
        owner.__code__ = code


def _changes(node):
    for kind, name, operator in mutation_operators:
        if name in _OF_MUTMUT and isinstance(node, kind):
            yield from operator(node)
    if isinstance(node, cst.Name) and node.value in _OPPOSITES:
        yield cst.Name(_OPPOSITES[node.value])
    if _has_effect(node):
        yield cst.Pass()


def _has_effect(node):
    if isinstance(node, cst.Assign):
        return isinstance(node.targets[0].target, cst.Attribute | cst.Subscript)
    return isinstance(node, cst.AugAssign | cst.Del) or (
        isinstance(node, cst.Expr) and isinstance(node.value, cst.Call)
    )


def _calls(node, *methods):
    function = getattr(getattr(node, "value", node), "func", None)
    return isinstance(function, cst.Attribute) and function.attr.value in methods


def _walk(node):
    """All but annotations, notes, a base class's set-up, and the wording of warnings."""
    if isinstance(node, cst.Annotation | cst.FormattedString) or _calls(node, "note", "__init__"):
        return
    yield node
    if not _calls(node, "warn"):
        for child in node.children:
            yield from _walk(child)


def _functions(body, prefix=""):
    for node in body:
        if isinstance(node, cst.FunctionDef):
            yield prefix + node.name.value, node
        elif isinstance(node, cst.ClassDef):
            yield from _functions(node.body.body, f"{node.name.value}.")


def mutants_of(path):
    wrapper = MetadataWrapper(cst.parse_module(source := path.read_text()))
    places, lines, module = wrapper.resolve(PositionProvider), source.splitlines(), wrapper.module
    for function, definition in _functions(module.body):
        for node in _walk(definition.body):
            for change in _changes(node):
                start, end = places[node].start, places[node].end
                bare = {"lpar": (), "rpar": ()} if getattr(node, "lpar", None) else {}  # not in its place
                new = module.code_for_node(change.with_changes(**bare))
                if bare and not isinstance(node, cst.BaseSmallStatement):
                    new = f"({new})" if "\n" in new else new
                text = lines[start.line - 1][: start.column] + new + lines[end.line - 1][end.column :]
                old = lines[start.line - 1 : end.line]
                shown = [line for line in text.splitlines() if line not in old] or [text]
                summary = f"drop {old[0].strip()}" if isinstance(change, cst.Pass) else shown[0].strip()
                name = f"{function}: {summary.partition('  #')[0]}"
                yield Mutant(path, function, start.line, end.line, text, name)
