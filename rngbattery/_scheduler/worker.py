"""What runs inside a worker process."""

import ctypes
import os
import signal
import threading
import time
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle

from rngbattery._errors import PluginError, RngBatteryError, describe


class Status(ctypes.Structure):
    """Shared with the parent, which can read it even after a crash."""

    _fields_ = (("doing", ctypes.c_char * 200), ("compiling", ctypes.c_int))


_status = Status()


def announce(doing: str) -> None:
    """Say whose code runs next, so that a crash can be pinned on it."""
    _status.doing = doing.encode("utf-8", "replace")[:199]


def serve(connection: Connection, status: Status, parent: int) -> None:
    global _status
    _status = status
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setsid"):
        os.setsid()  # The commands that it starts can then be ended with it.
    os.dup2(2, 1)  # A plugin's prints must not land in a JSON report.
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    _report_compiling(status)
    function: Any = None
    while True:
        try:
            new_function, task = connection.recv()
        except (EOFError, OSError):
            return
        try:
            if new_function is not None:
                function = cloudpickle.loads(new_function)
            reply = cloudpickle.dumps((function(cloudpickle.loads(task)), None))
        except RngBatteryError as error:
            reply = cloudpickle.dumps((None, error))
        except (Exception, SystemExit) as error:
            doing = status.doing.decode("utf-8", "replace") or "a task"
            reply = cloudpickle.dumps((None, PluginError(f"{doing} raised {describe(error)}")))
        connection.send_bytes(reply)


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.25)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _report_compiling(status: Status) -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            status.compiling += 1

        def on_end(self, _: Any) -> None:
            status.compiling -= 1

    event.register("numba:compile", Listener())
