"""A function that a config names: its sources, and a version that follows what it uses."""

import ast
import copy
import importlib.util
from collections.abc import Iterator
from pathlib import Path

from estimators.support.spelling import suggestion
from sim.support.errors import InputError
from sim.support.keys import digest
from sim.usercode.function import UserFunction
from sim.usercode.modules import (
    Module,
    imported_names,
    is_library,
    locate,
    own_modules,
    read_module,
    search_path,
)

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def named_function(reference: str, folder: Path) -> UserFunction:
    """From ``file.py:function``, relative to the folder, or ``package.module:function``."""
    where, _, name = (part.strip() for part in reference.rpartition(":"))
    if not where or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"write {reference!r} as file.py:function or package.module:function")
    folder = folder.absolute()
    if where.endswith(".py"):
        relative = Path(where.replace("\\", "/"))
        where, path = relative.as_posix(), folder / relative.expanduser()
        if not path.is_file():
            nearby = [other.name for other in path.parent.glob("*.py")]
            raise InputError(
                f"there is no file {path}.{suggestion(path.name, nearby)} "
                "The path is relative to the config"
            )
        # Under its own name, a file called estimators.py or random.py would hide those modules.
        module, home = read_module("__study_code__", path), path.parent
        sent = {module.name: module}
    else:
        module, home = _importable(where, folder), folder
        sent = {}
    roots = search_path(home)
    if sent or not is_library(module.name, module.path):
        needed = imported_names([module.tree], module.package)
        sent |= own_modules([module.name, *needed], roots)

    statements = _used_by(name.partition(".")[0], module.tree)
    used = own_modules(imported_names(statements, module.package), roots)
    code = [*statements, *(used[other].tree for other in sorted(used))]
    return UserFunction(
        name=name,
        reference=f"{where}:{name}",
        version=digest("\n".join([name, *map(code_text, code)])),
        folder=str(folder),
        module=module.name,
        sources={each.name: (str(each.path), each.text) for each in sent.values()},
    )


def code_text(tree: ast.AST) -> str:
    """Code without its comments, docstrings and layout."""
    tree = copy.deepcopy(tree)
    for node in ast.walk(tree):
        if isinstance(node, (*_DEFINITIONS, ast.Module)) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return ast.unparse(tree)


def _importable(name: str, folder: Path) -> Module:
    top = name.partition(".")[0]
    path = None
    if all(part.isidentifier() for part in name.split(".")) and top != "__main__":
        path = locate(name, search_path(folder))
        # An editable install is found by a hook, and not on the path.
        if path is None and (spec := importlib.util.find_spec(top)) and spec.origin:
            origin = Path(spec.origin)
            path = locate(name, [origin.parents[1 if spec.submodule_search_locations else 0]])
    if path is None:
        raise InputError(
            f"there is no Python module {name!r}. Install it, or name a file, as in "
            "file.py:function. To give a method options, write 'method: {option: value}'"
        )
    return read_module(name, path)


def _used_by(name: str, tree: ast.Module) -> list[ast.stmt]:
    """The statements of a module that can affect one of its names.

    So editing one function leaves the others' rows alone, and editing what it calls does not.
    """
    statements = [single for statement in tree.body for single in _singly(statement)]
    imported = {
        bound
        for statement in statements
        if isinstance(statement, ast.Import | ast.ImportFrom)
        for bound in _affected(statement, set()) or ()
    }
    affected = [_affected(statement, imported) for statement in statements]
    names: set[str] = {name}
    chosen: set[int] = set()
    while fresh := {k for k, a in enumerate(affected) if a is None or a & names} - chosen:
        chosen |= fresh
        names |= {found for k in fresh for found in _names(statements[k])}
        if names & {"globals", "eval", "exec", "vars"}:
            return statements
    return [statements[k] for k in sorted(chosen)]


def _singly(statement: ast.stmt) -> Iterator[ast.stmt]:
    """One import a name; and nothing for a docstring, or for what runs only in a script."""
    if isinstance(statement, ast.Import | ast.ImportFrom):
        for alias in statement.names:
            single = copy.copy(statement)
            single.names = [alias]
            yield single
    elif isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
        yield from statement.orelse
    elif not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
        yield statement


def _affected(statement: ast.stmt, imported: set[str]) -> set[str] | None:
    """The names whose values a statement sets; None if it might be any."""
    if isinstance(statement, _DEFINITIONS):
        # A decorator of the user's own may file the function away where another finds it.
        decorators = {name for node in statement.decorator_list for name in _names(node)}
        return None if decorators - imported else {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        alias = statement.names[0]
        return None if alias.name == "*" else {alias.asname or alias.name.partition(".")[0]}
    if isinstance(statement, ast.Assign):
        return {name for target in statement.targets for name in _names(target)}
    if isinstance(statement, ast.AnnAssign | ast.AugAssign):
        return _names(statement.target)
    return None


def _names(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
