"""An outside program as a source of answers.

The program leads a process group of its own, and the whole group is killed when the run is over, so
that nothing it started lives on. Its standard error is read all the time, so it can never fill up.
"""

import os
import signal
import subprocess
from contextlib import suppress

import trio

from cakecut.agents.agent import Command
from cakecut.agents.reaper import Reaper
from cakecut.agents.wired import Wired
from cakecut.protocols import wire
from cakecut.protocols.messages import NoAnswer

#: Seconds for a program to stop by itself once its input ends, and for a faulty one.
GRACE, MOMENT = 1.0, 0.1
TAIL_BYTES = 2000
TAIL_LINES = 10


class Program(Wired):
    """Started by its first query, in `nursery`. The owner must `close` it."""

    def __init__(self, command: Command, nursery: trio.Nursery, reaper: Reaper) -> None:
        super().__init__(batches=command.batches)
        self._command, self._nursery, self._reaper = command, nursery, reaper
        self._process: trio.Process | None = None
        self._unread = b""
        self._stderr = b""
        self._stderr_ended = trio.Event()
        self._stderr_ended.set()

    async def stderr_tail(self) -> list[str]:
        """Call `close` first."""
        with trio.move_on_after(GRACE):
            await self._stderr_ended.wait()
        return self._stderr.decode(errors="replace").strip().splitlines()[-TAIL_LINES:]

    async def close(self, grace: float) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        assert process.stdin is not None and process.stdout is not None
        try:
            with trio.move_on_after(grace):
                await process.stdin.aclose()
                await process.wait()
        finally:
            _kill_group(process)
            self._reaper.toggle(process.pid)
            with trio.move_on_after(GRACE, shield=True):
                await process.stdout.aclose()
                await process.wait()

    async def _reply_to(self, request: bytes) -> bytes:
        process = self._process or await self._start()
        assert process.stdin is not None
        try:
            if unsent := request[_write_at_once(process.stdin, request) :]:
                await process.stdin.send_all(unsent)
        except (trio.BrokenResourceError, BrokenPipeError):
            pass  # it has gone, and what it wrote before it went says more than the broken pipe does
        return await self._next_line(process)

    async def _start(self) -> trio.Process:
        self._reaper.start()
        try:
            process = await trio.lowlevel.open_process(
                self._command.arguments,
                cwd=self._command.folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise NoAnswer(f"could not be started as `{self._command}`: {error.strerror}") from None
        self._process = process
        self._reaper.toggle(process.pid)
        self._stderr_ended = trio.Event()
        self._nursery.start_soon(self._drain_stderr, process)
        self._nursery.start_soon(_end_group_with, process)
        return process

    async def _drain_stderr(self, process: trio.Process) -> None:
        assert process.stderr is not None
        try:
            async with process.stderr:
                async for chunk in process.stderr:
                    self._stderr = (self._stderr + chunk)[-TAIL_BYTES:]
        finally:
            self._stderr_ended.set()

    async def _next_line(self, process: trio.Process) -> bytes:
        assert process.stdout is not None
        longest = wire.LONGEST_BATCH_LINE if self._command.batches else wire.LONGEST_LINE
        while True:
            line, newline, rest = self._unread.lstrip().partition(b"\n")
            if len(line) > longest:
                raise NoAnswer(f"sent an oversized reply, of more than {longest:,} bytes")
            if newline:
                self._unread = rest
                return line
            chunk = await process.stdout.receive_some()
            if not chunk:
                raise NoAnswer(await _how_it_ended(process))
            self._unread = line + chunk


def _kill_group(process: trio.Process) -> None:
    if os.name == "posix":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


async def _end_group_with(process: trio.Process) -> None:
    """A child that it leaves behind would hold its output open, and make its exit look like silence."""
    await process.wait()
    await trio.sleep(GRACE)
    _kill_group(process)


def _write_at_once(stream: trio.abc.SendStream, line: bytes) -> int:
    """Saves a trip through the scheduler. Gives how many bytes the pipe had room for."""
    try:
        return os.write(stream.fileno(), line) if os.name == "posix" else 0  # type: ignore[attr-defined]
    except BlockingIOError:
        return 0


async def _how_it_ended(process: trio.Process) -> str:
    with trio.move_on_after(GRACE):
        status = await process.wait()
        return f"exited with status {status}" if status >= 0 else f"was killed by signal {-status}"
    return "closed its standard output"
