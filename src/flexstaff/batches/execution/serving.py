"""The life of a worker process: it answers calls on its standard streams until they close."""

import gc
import importlib
import os
import pickle
import queue
import sys
import threading
from typing import IO, Any, NoReturn

from flexstaff.batches.execution.messages import Failure

_HEADER = 8


def send(pipe: IO[bytes], message: Any) -> None:
    data = pickle.dumps(message)
    pipe.write(len(data).to_bytes(_HEADER, "big") + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """One pickled message. Raises EOFError once the other side is gone."""
    header = pipe.read(_HEADER)
    if len(header) == _HEADER and len(data := pipe.read(size := int.from_bytes(header, "big"))) == size:
        return data
    raise EOFError


def serve(module_name: str, greeting: str) -> NoReturn:
    """Call the module's `start`, and then whichever of its functions the parent asks for."""
    # Private copies: a library that prints cannot garble a reply, and on Windows a blocked read of the
    # standard input itself would stall the loading of libraries.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    try:
        replies.write(f"{greeting}\n".encode())
        try:
            # The libraries' many objects live for ever, so the collector need never look at them.
            gc.disable()
            module = importlib.import_module(module_name)
            gc.freeze()
            gc.enable()
            module.start()
        except Exception as error:
            send(replies, _failure(error))
            os._exit(1)
        send(replies, None)
        while True:
            send(replies, _answer(module, inbox.get()))
    except OSError:
        os._exit(0)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    """Queue the parent's requests. Exit, even in mid-run, when the pipe closes, as it does if the parent dies."""
    try:
        while True:
            inbox.put(receive(requests))
    finally:
        os._exit(0)


def _answer(module: Any, request: bytes) -> Any:
    try:
        function, arguments = pickle.loads(request)
        return getattr(module, function)(*arguments)
    except MemoryError:
        return Failure("the run ran out of memory. Lower `jobs` or scenarios.count.")
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> Failure:
    if os.environ.get("FLEXSTAFF_DEBUG"):
        sys.excepthook(type(error), error, error.__traceback__)
    return Failure(f"flexstaff failed ({type(error).__name__}: {error}). Set FLEXSTAFF_DEBUG=1 to see where.")
