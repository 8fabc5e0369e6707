"""The process in which a user's function runs, so that a hang or a crash costs only one fit.

It reads a function and then batches of calls from standard input. It writes their records, and a
dict for each of the user's modules as it is run. All are pickled.
"""

import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import IO, Any

from sim.support.children import take_standard_input
from sim.usercode.calling import error_text, load_function, make_calls
from sim.usercode.function import Signature
from sim.usercode.modules import report_executed


def main() -> None:
    # A signal to the whole job is for the driver to act on; here it would pass for a crash.
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":
        _die_on_close(int(sys.argv[1]))
    # What the function prints or reads must not get into the pipes.
    source, sink = take_standard_input(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()

    own_id = os.getpid()

    def send(value: Any) -> None:
        """Write a value in one piece, since the function's threads may report modules too."""
        try:
            if os.getpid() == own_id:  # And not a fork that the function has made.
                sink.write(pickle.dumps(value))
                sink.flush()
        except OSError:
            os._exit(0)

    wanted = requests.get()
    report_executed(wanted.sent, send)
    try:
        function = load_function(wanted)
    except BaseException as error:
        paths = {path for path, _ in wanted.sent.values()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in paths]
        where = f" (at line {frames[-1].lineno} of {frames[-1].filename})" if frames else ""
        send(error_text(error).removeprefix("LookupError: ") + where)
        return
    signature = Signature.of(function)
    send(signature)
    while True:
        for records in make_calls(function, signature, requests.get()):
            send(records)


def _die_on_close(pipe: int) -> None:
    """Have SIGIO end this process when the pipe closes, even inside compiled code."""
    import fcntl

    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _listen(source: IO[bytes], requests: SimpleQueue[Any]) -> None:
    """Queue what the parent sends, and end the process, hung or not, when the parent dies."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
