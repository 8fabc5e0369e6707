"""Make one replication again in this process, where a debugger can follow it."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from estimators.registry import EVERY, get_method
from estimators.support.text import printable
from sim.design.study import Estimator
from sim.runner.tidying import correction_text
from sim.storage.code import present_sources, saved_function
from sim.support.errors import InputError
from sim.usercode.calling import CallBatch, load_function, make_calls
from sim.usercode.function import Call, Signature, UserFunction
from sim.usercode.named import named_function
from sim.usercode.returns import Record
from sim.usercode.versions import changed_modules


@dataclass
class InProcess:
    """Calls users' functions with no child process and no time limit, and shows their errors."""

    folder: Path
    notes: list[str] = field(default_factory=list)

    def __call__(self, call: Call, calls: CallBatch) -> Iterator[Record]:
        function = load_function(self._present(call.function))
        for records in make_calls(function, Signature.of(function), calls, _show):
            yield from records

    def present_version(self, estimator: Estimator) -> Estimator:
        """Return an estimator as it is in this release, noting any correction since the run."""
        if estimator.call:
            return estimator
        method = get_method(estimator.method, EVERY)
        version = str(method.version_for(method.parse(estimator.given)))
        if version != estimator.version:
            self.notes.append(f"{correction_text(estimator)}.")
        return replace(estimator, version=version)

    def _present(self, function: UserFunction) -> UserFunction:
        """Take the file as it is now, so that a fix can be tried, or else the run's saved copy."""
        if function.named:
            try:
                edited = named_function(function.reference, Path(function.folder))
            except InputError as error:
                self.notes.append(f"Using the saved copy of {function.reference}: {error}.")
            else:
                with suppress(InputError):
                    saved = saved_function(self.folder, function)
                    if changed_modules(saved, present_sources(saved, edited)):
                        self.notes.append(f"{function.reference} has been edited since the run.")
                return edited
        return saved_function(self.folder, function)


def _show(error: BaseException) -> None:
    if isinstance(error, KeyboardInterrupt):
        raise error
    lines = "".join(traceback.format_exception(error)).rstrip().split("\n")
    print("\n".join(map(printable, lines)), file=sys.stderr)
