"""What runs inside a worker process."""

import ctypes
import functools
import gc
import multiprocessing
import os
import platform
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle

from rngbattery._executors.compiling import ready_compiler, watch_compiling
from rngbattery._util.errors import PluginError, RngBatteryError, describe
from rngbattery._util.system import kill_group


class Status(ctypes.Structure):
    """Shared with the parent, which can read it even after a crash."""

    _fields_ = (("activity", ctypes.c_char * 200), ("compiling", ctypes.c_int), ("has_started", ctypes.c_bool))


_status = Status()


def set_activity(activity: str) -> None:
    """Say whose code runs next, so that a crash can be pinned on it."""
    _status.activity = activity.encode("utf-8", "replace")[:199]


def serve(
    connection: Connection, status: Status, parent: int, will_compile: bool, gc_threshold: tuple[int, ...]
) -> None:
    global _status
    _status = status
    status.has_started = True
    gc.set_threshold(*gc_threshold)
    gc.freeze()  # A collection would copy the pages that a fork shares.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setsid"):
        os.setsid()  # The commands that it starts can then be ended with it.
    os.dup2(2, 1)  # A plugin's prints must not land in a JSON report.
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    watch_compiling(status)
    heap = _Heap()
    if will_compile:
        ready_compiler()
    function = b""
    unpickled = functools.lru_cache(1)(cloudpickle.loads)
    while True:
        try:
            new_function, task = connection.recv()
        except (EOFError, OSError):
            return
        function = new_function or function
        connection.send_bytes(answer(lambda: unpickled(function)(cloudpickle.loads(task))))  # noqa: B023
        heap.trim()


def pickled(thing: Any) -> bytes:
    try:
        return cloudpickle.dumps(thing)
    except Exception as error:
        raise PluginError(f"cannot send the work to a worker process: {describe(error)}") from error


def answer(work: Callable[[], Any]) -> bytes:
    """Do the work, and pickle its result and its error, one of which is None."""
    try:
        return cloudpickle.dumps((work(), None))
    except RngBatteryError as error:
        return cloudpickle.dumps((None, error))
    except (Exception, SystemExit) as error:
        activity = _status.activity.decode("utf-8", "replace") or "a task"
        return cloudpickle.dumps((None, PluginError(f"{activity} raised {describe(error)}")))


class _Heap:
    """glibc gives large arrays back at once, and faulting them in again for each seed costs more than many tests.

    So freed memory is kept, and given back only now and then, between tasks.
    """

    _SECONDS_BETWEEN_TRIMS = 0.1

    def __init__(self) -> None:
        self._glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
        self._trimmed = time.monotonic()
        if self._glibc:
            trim_threshold, mmap_threshold = -1, -3
            self._glibc.mallopt(trim_threshold, 1 << 27)
            self._glibc.mallopt(mmap_threshold, 1 << 25)

    def trim(self) -> None:
        if self._glibc and time.monotonic() - self._trimmed > self._SECONDS_BETWEEN_TRIMS:
            self._glibc.malloc_trim(0)
            self._trimmed = time.monotonic()


def _end_with_parent(parent: int) -> None:
    # Windows goes on naming a parent that has ended, and a forked worker's sentinel is held open by its siblings.
    process = multiprocessing.parent_process()
    while os.getppid() == parent and (process is None or process.is_alive()):
        time.sleep(0.25)
    kill_group(os.getpid())
    os._exit(1)
