"""A user's function in a config: found, loaded once to check it, and matched with its options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from estimators.support.spelling import suggestion
from sim.config.document import Document, Place
from sim.support.errors import StudyError
from sim.support.keys import canonical
from sim.usercode.function import Signature, UserFunction


def names_function(entry: Any) -> bool:
    """Return whether an entry is a user's function, and not the name of a method."""
    return callable(entry) or (isinstance(entry, str) and (":" in entry or entry.endswith(".py")))


@dataclass
class Functions:
    """The user's functions of one config, each loaded once. Paths are relative to `folder`."""

    folder: Path
    found: dict[Any, tuple[UserFunction, Signature]] = field(default_factory=dict)

    def find(self, document: Document, entry: Any, place: Place) -> tuple[UserFunction, Signature]:
        from sim.usercode.host import load
        from sim.usercode.named import named_function
        from sim.usercode.passed import passed_function

        key = entry if isinstance(entry, str) else id(entry)
        if key not in self.found:
            try:
                if callable(entry):
                    function = passed_function(entry)
                else:
                    function = named_function(str(entry), self.folder)
                self.found[key] = load(function)
            except StudyError as error:
                raise document.error(place, str(error)) from None
        return self.found[key]


def check_options(
    document: Document,
    place: Place,
    name: str,
    signature: Signature,
    given: Mapping[str, Any],
    supplied: Iterable[str],
) -> None:
    """Refuse options that the function lacks, and arguments that nothing would fill."""
    options, automatic = list(given), list(supplied)
    known = [argument for argument in signature.keywords if argument not in automatic]
    for option in options:
        if option in automatic:
            raise document.error((*place, option), f"the study supplies {option}. Remove it.")
        if option not in known and not signature.takes_any:
            raise document.error(
                (*place, option),
                f"{name} has no argument {option!r}.{suggestion(option, known)} "
                f"Its options are: {', '.join(known) or 'none'}.",
            )
        try:
            canonical(given[option])
        except TypeError:
            raise document.error(
                (*place, option),
                "an option is a number, text or a list. Bind other values with functools.partial.",
            ) from None
    for argument in signature.required:
        if argument not in (*options, *automatic):
            raise document.error(
                place, f"{name} needs a value for {argument}. Give it here, or give it a default."
            )
