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
    return digest(repr([function.name, *sorted(_code(function, function.sources).items())]))


def changed_modules(function: UserFunction, present: Sources) -> list[str]:
    """Return the paths of those of a function's modules whose code is not as in `present`."""
    if all(present.get(name, old)[1] == old[1] for name, old in function.sources.items()):
        return []
    then, now = _code(function, function.sources), _code(function, {**function.sources, **present})
    return [present[name][0] for name, code in then.items() if now.get(name, code) != code]


def without_docstrings(text: str) -> ast.Module:
    """Parse code, which also drops its comments and layout."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        documented = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return tree


def _code(function: UserFunction, sources: Sources) -> dict[str, str]:
    """Return the code of each module, less what is plainly for other functions of the same file.

    That is each function, constant or import whose name is nowhere in the code that remains. So
    one file can hold several estimators, and editing one leaves the others' rows alone.
    """
    trees = {name: without_docstrings(text) for name, (_, text) in sources.items()}
    code = {name: ast.unparse(tree) for name, tree in trees.items()}
    if function.module not in trees:
        return code
    statements = [(n, ast.unparse(node)) for n, node in _definitions(trees[function.module].body)]
    kept, before = "", None
    while kept != before:
        words = {None, *_words(function.name, kept)}
        before, kept = kept, "\n".join(text for name, text in statements if name in words)
    if words & _REFLECTION:
        return code
    return _without_others_imports(code | {function.module: kept}, function.module, statements)


def _without_others_imports(
    code: dict[str, str], home: str, statements: list[tuple[str | None, str]]
) -> dict[str, str]:
    """Leave out the packages that the module `home` imports only for its other functions.

    `statements` are all those of that module, each with the name that it defines.
    """
    for name, text in statements:
        # An import that nothing uses may be there for its effects, so its module still counts.
        found = re.match(r"(?:import|from) (\w+)", text)
        if found and name in _words(*(other for _, other in statements if other != text)):
            rest = {module: code[module] for module in code if module.partition(".")[0] != found[1]}
            if found[1] not in _words(home, *rest.values()):
                code = rest
    return code


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(texts)))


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
