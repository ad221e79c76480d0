"""Measures from which list size on a device beats the host, for `backend="auto"`."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class SwitchingParameters:
    #: The paper's threshold. Under "auto" a list of at most this many nodes stays on the host.
    threshold: int = 5000
    #: A list leaves a named backend once it has shrunk to the threshold over this.
    lingering: int = 16
    #: Seconds that the host spends on longer lists before a GPU is started. Importing CuPy, a
    #: context and a first compile take up to 2.5 s, so less work could never repay them.
    start_after: float = 3.0
    #: Seconds of the host's steps that give its speed.
    sample: float = 0.01
    #: Seconds that a device may fall behind the host before it is judged: above a timer's noise.
    allowance: float = 0.005
    #: The share of the host's time that may be lost in trying a slower device again.
    retry_share: float = 0.02


class Crossover:
    """The threshold for one kind of step. It rises while the device loses against the host.

    Attributes:
        threshold: Lists longer than this go to the device, once the host's speed is known.
    """

    def __init__(self, parameters: SwitchingParameters) -> None:
        self._parameters = parameters
        self.threshold = parameters.threshold
        self._host_nodes, self._host_seconds = 0, 0.0
        self._lead = 0.0  # How far the device is ahead of the host, lately.
        self._debt = 0.0  # What its last defeat cost, less the host's share since.

    @property
    def knows_host(self) -> bool:
        return self._host_nodes > 0 and self._host_seconds >= self._parameters.sample

    def note_host(self, nodes: int, seconds: float) -> None:
        self._host_nodes += nodes
        self._host_seconds += seconds
        if self._debt > 0:
            self._debt -= self._parameters.retry_share * seconds
            if self._debt <= 0:  # The defeat may have been chance, such as another program's load.
                self.threshold = self._parameters.threshold

    def note_device(self, nodes: int, steps: int, seconds: float) -> None:
        allowance = self._parameters.allowance
        on_host = nodes * self._host_seconds / self._host_nodes
        # The lead is capped, or gains on long lists would hide losses on short ones.
        self._lead = min(self._lead + on_host - seconds, allowance)
        if self._lead < -allowance:
            # Even if all the device's time were overhead, it would only draw level at this size.
            level = nodes / steps * seconds / max(on_host, 1e-9)
            self.threshold = 2 * max(self.threshold, int(level))
            self._debt, self._lead = max(self._debt, 0.0) - self._lead, 0.0


@dataclass(slots=True)
class Experience:
    """What the solves of a process have measured under "auto". Short solves add up.

    Attributes:
        host_seconds: Spent on lists that a device might have taken.
        crossovers: By the kind of step and the number of threads.
    """

    host_seconds: float = 0.0
    crossovers: dict[tuple[object, ...], Crossover] = field(default_factory=dict)

    def forget(self) -> None:
        self.host_seconds, self.crossovers = 0.0, {}


experience = Experience()
