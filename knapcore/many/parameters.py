"""How a batch is cut into chunks, and when it gets workers."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class BatchParameters:
    #: Seconds that the caller solves alone before it starts workers: about what that costs, for
    #: forks and for new interpreters.
    fork_seconds: float = 0.02
    interpreter_seconds: float = 0.5
    #: Whether to fork. None means: where the process has no other thread.
    fork: bool | None = None
    #: While instances take less than this on average they travel in chunks, and otherwise alone.
    quick_seconds: float = 0.01
    #: The seconds of work in a chunk, so that sending it costs little beside it.
    chunk_seconds: float = 0.04
    longest_chunk: int = 500
    #: When a chunk is cut short. An instance that alone takes longer is begun again by itself.
    chunk_timeout: float = 0.1
    #: An instance is given up once it has taken down this many workers. The first may be chance.
    most_losses: int = 2
    #: After Ctrl-C, how long the workers have to hand in their best solutions.
    interrupt_seconds: float = 2.0
