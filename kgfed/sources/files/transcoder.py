"""Turtle into N-Triples, in other processes: Oxigraph's parser holds Python's lock.

Run as a script, this file is such a process. It imports nothing of kgfed, so it starts quickly.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

import pyoxigraph as ox


class Transcoder:
    """Several threads may use it. Each gets a process when it first needs one."""

    def __init__(self) -> None:
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._works = bool(sys.executable) and not hasattr(sys, "frozen")

    def ntriples(self, prologue: str, text: str) -> str:
        """Empty unless the text is valid, and leaves the prefixes and the base as they were."""
        if not self._works:
            return ""
        try:
            process = self._idle.get_nowait()
        except Empty:
            process = None
        try:
            process = process or _start()
            assert process.stdin and process.stdout
            _send(process.stdin, prologue.encode())
            _send(process.stdin, text.encode())
            return _receive(process.stdout).decode()
        except (OSError, EOFError):
            self._works = False
            return ""
        finally:
            if process:
                self._idle.put(process)

    def close(self) -> None:
        """Call it when no thread uses it any more."""
        while not self._idle.empty():
            with suppress(OSError), self._idle.get() as process:
                process.kill()


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-S", "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(Path(ox.__file__).parent.parent)},
        start_new_session=True,  # Ctrl-C is for the main process, which then ends this one
    )


def _send(stream: IO[bytes], data: bytes) -> None:
    stream.writelines([len(data).to_bytes(8), data])
    stream.flush()


def _receive(stream: IO[bytes]) -> bytes:
    size = int.from_bytes(head := stream.read(8))
    if len(head) < 8 or len(data := stream.read(size)) < size:
        raise EOFError
    return data


def _transcoded(prologue: bytes, text: bytes) -> bytes:
    before, after = (ox.parse(prologue + more, ox.RdfFormat.TURTLE) for more in (b"", text))
    try:
        next(before, None)
        lines = ox.serialize(after, format=ox.RdfFormat.N_TRIPLES) or b""
    except (SyntaxError, MemoryError):
        return b""
    return lines if (after.prefixes, after.base_iri) == (before.prefixes, before.base_iri) else b""


if __name__ == "__main__":
    with suppress(EOFError):
        while True:
            request = _receive(sys.stdin.buffer), _receive(sys.stdin.buffer)
            _send(sys.stdout.buffer, _transcoded(*request))
