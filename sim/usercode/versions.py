"""What counts as a change to a user's code."""

import ast
import copy
import re
from collections.abc import Iterator

from sim.support.keys import digest
from sim.usercode.function import Sources, UserFunction

# A file that has one of these words may reach any of its definitions without naming it.
_REFLECTION = {"eval", "exec", "globals", "locals", "modules", "vars"}
# Any other decorator may file a function away where another finds it.
_PLAIN_DECORATOR = re.compile(r"(\w+\.)*(batched|cache|lru_cache|n?jit)\b")


def version_of(function: UserFunction) -> str:
    """Hash the modules that a named function has loaded."""
    sources = sorted(function.sources.items())
    return digest(
        repr([function.name, *(_code(function, name, text) for name, (_, text) in sources)])
    )


def changed_modules(function: UserFunction, present: Sources) -> list[str]:
    """Return the paths of those of a function's modules whose code is not as in `present`."""
    return [
        present[name][0]
        for name, (_, text) in function.sources.items()
        if name in present and text != present[name][1]
        if _code(function, name, text) != _code(function, name, present[name][1])
    ]


def without_docstrings(text: str) -> ast.Module:
    """Parse code, which also drops its comments and layout."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        documented = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return tree


def _code(function: UserFunction, module: str, text: str) -> str:
    """Return all of a module's code, less what is plainly for another function of the same file.

    That is each function, import or constant whose name is nowhere in the code that remains. So
    one file can hold several estimators, and editing one leaves the others' rows alone.
    """
    tree = without_docstrings(text)
    if module != function.module:
        return ast.unparse(tree)
    statements = [(name, ast.unparse(node)) for name, node in _definitions(tree.body)]
    kept, before = function.name, None
    while kept != before:
        words = {None, *re.findall(r"\w+", f"{function.name} {kept}")}
        before, kept = kept, "\n".join(code for name, code in statements if name in words)
    return ast.unparse(tree) if words & _REFLECTION else kept


def _definitions(body: list[ast.stmt]) -> Iterator[tuple[str | None, ast.stmt]]:
    """Yield each statement with the one name that it defines, or None if it may do more."""
    for node in body:
        match node:
            case ast.If() if ast.unparse(node.test) == "__name__ == '__main__'":
                yield from _definitions(node.orelse)
            case ast.Import() | ast.ImportFrom() if node.names[0].name != "*":
                for alias in node.names:
                    single = copy.copy(node)
                    single.names = [alias]
                    yield alias.asname or alias.name.partition(".")[0], single
            case ast.FunctionDef() if all(
                _PLAIN_DECORATOR.match(ast.unparse(each)) for each in node.decorator_list
            ):
                yield node.name, node
            case ast.Assign(targets=[ast.Name(id=name)]) if not any(
                isinstance(each, ast.Call) for each in ast.walk(node)
            ):
                yield name, node
            case _:
                yield None, node
