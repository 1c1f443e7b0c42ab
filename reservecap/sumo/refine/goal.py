"""What a refinement seeks, and the limits that it keeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reservecap.sumo.refine.approaches import Observation

# An approach is starved if its delay grows by more than both of these.
STARVED_SECONDS, STARVED_PART = 30.0, 0.5
CHANCE = 60.0  # s; over √vehicles, it is allowed on top for luck with the lights
CAUTION = 0.75  # the part of that growth which the search allows itself
PENALTY = 30.0  # on the logarithm of an excess over a limit


@dataclass(frozen=True)
class Goal:
    """The most capacity or, given `required_mu`, the least delay."""

    required_mu: float | None
    limits_delay: bool  # to today's
    admits: Callable[[tuple[float, ...]], bool]  # whether the model lets greens carry `required_mu`


def allowance(today: Sequence[Observation]) -> NDArray:
    """The seconds by which each approach's delay may exceed today's."""
    delays = np.mean([seen.delays for seen in today], axis=0)
    vehicles = np.mean([seen.vehicles[:-1] for seen in today], axis=0)
    return np.maximum(STARVED_SECONDS, STARVED_PART * delays) + CHANCE / np.sqrt(vehicles.clip(1))


class Score:
    """One number for a plan, the lower the better: the goal, with penalties for broken limits.

    `today` are runs on the seeds in use, and the plan's delay is to stay a `margin` below theirs.
    `unserved` is the share of vehicles that a plan at its capacity leaves on their way.
    """

    def __init__(
        self, goal: Goal, today: Sequence[Observation], margin: float, unserved: float
    ) -> None:
        self.goal, self.unserved = goal, unserved
        self.delay_limit = (1 - margin) * np.mean([seen.run.delay for seen in today]) + 1e-9
        self.usage = np.mean([seen.vehicles / seen.run.vehicles for seen in today], axis=0)
        self.limits = np.mean([seen.delays for seen in today], axis=0) + CAUTION * allowance(today)

    def __call__(self, delay: NDArray, unserved: NDArray, usage: NDArray | None = None) -> NDArray:
        """From each approach's part of the delay, on the last axis, and the share left unserved."""
        usage = (self.usage if usage is None else usage)[..., :-1]
        delays = np.where(usage > 0, delay[..., :-1], 0) / usage.clip(1e-12)
        total = delay.sum(axis=-1) + 1e-9
        unserved = np.maximum(unserved, 1e-6)
        excess = np.log(np.maximum(delays / self.limits, 1)).sum(axis=-1) / 10
        if self.goal.required_mu is not None:
            excess = excess + np.log(np.maximum(unserved / (0.9 * self.unserved), 1)) / 10
            return np.log(total) + PENALTY * excess
        if self.goal.limits_delay:
            excess = excess + np.log(np.maximum(total / self.delay_limit, 1))
        # Delay breaks ties, or a junction that is far from full could have any timing.
        return np.log(unserved) + 0.1 * np.log(total) + PENALTY * excess
