"""Make one replication again in this process, where a debugger can follow it."""

import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sim.runner.preparation import saved_function
from sim.support.errors import InputError
from sim.usercode.calling import CallBatch, load_function, make_calls
from sim.usercode.function import Call, Signature, UserFunction
from sim.usercode.named import named_function
from sim.usercode.returns import Record


@dataclass
class InProcess:
    """Calls users' functions with no child process and no time limit, and shows their errors."""

    folder: Path
    notes: list[str] = field(default_factory=list)

    def __call__(self, call: Call, calls: CallBatch) -> Iterator[Record]:
        function = load_function(self._present(call.function))
        for records in make_calls(function, Signature.of(function), calls, _show):
            yield from records

    def _present(self, function: UserFunction) -> UserFunction:
        """Take the file as it is now, so that a fix can be tried, or else the run's saved copy."""
        if function.named:
            try:
                edited = named_function(function.reference, Path(function.folder))
            except InputError as error:
                self.notes.append(f"Using the saved copy of {function.reference}: {error}.")
            else:
                if edited.version != function.version:
                    self.notes.append(f"{function.reference} has been edited since the run.")
                return edited
        return saved_function(self.folder, function)


def _show(error: BaseException) -> None:
    if isinstance(error, KeyboardInterrupt):
        raise error
    traceback.print_exception(error, file=sys.stderr)
