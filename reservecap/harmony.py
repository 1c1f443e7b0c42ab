"""Harmony Search, the paper's upper level (equations 6 to 12).

A harmony is μ followed by every green. It is scored by

    z = 1/μ + σ·Σ max(x − C, 0)                                                (6)

with x the equilibrium flows. Each iteration improvises one harmony from the memory (11, 12),
repairs its plan (10), and lets it replace the worst member if its z is lower.

Our shortcuts leave the search as it is. A candidate needs no equilibrium if it already loses by
its 1/μ, or by the penalty from traffic that has no choice of route; the others start warm.
"""

import math
import time
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.choices import Choices
from reservecap.compiled import kernel
from reservecap.errors import ConvergenceError, require_within
from reservecap.model import Model, Wiring, apply_plan
from reservecap.newton import MAX_STEPS, TOLERANCE, newton
from reservecap.progress import bar
from reservecap.repair import Rules, repair

MIN_MU = 1e-6  # the paper's range of μ is open at 0


@dataclass(frozen=True)
class Harmony:
    """The parameters of the search. The first five defaults are the paper's, the rest ours."""

    iterations: int = 100_000
    memory_size: int = 30  # HMS
    memory_rate: float = 0.90  # HMCR
    pitch_rate: float = 0.10  # PAR
    max_mu: float = 3.0
    penalty: float = 1.0  # σ, per veh/h over capacity
    mu_bandwidth: float = 0.01  # bw
    green_bandwidth: float = 1.0  # bw, in seconds
    shortcuts: bool = True  # skip hopeless candidates and start warm; the search is the same

    def __post_init__(self) -> None:
        require_within("iterations", self.iterations, 0, 1e8, whole=True)
        require_within("memory_size", self.memory_size, 1, 1e6, whole=True)
        require_within("max_mu", self.max_mu, 1e-3, 1e6)
        for name in ("memory_rate", "pitch_rate"):
            require_within(name, getattr(self, name), 0, 1)
        for name in ("penalty", "mu_bandwidth", "green_bandwidth"):
            require_within(name, getattr(self, name), 0, 1e12)


class Tuning(NamedTuple):
    """The parameters as kernels take them; arrays have one entry for each variable."""

    low: NDArray
    high: NDArray
    bandwidth: NDArray
    memory_rate: float
    pitch_rate: float
    penalty: float
    shortcuts: bool

    @classmethod
    def build(cls, model: Model, harmony: Harmony) -> "Tuning":
        signals = model.signals
        return cls(
            np.r_[MIN_MU, signals.min_green],
            np.r_[harmony.max_mu, signals.max_cycle[signals.junction]],
            np.r_[harmony.mu_bandwidth, np.full(len(signals.junction), harmony.green_bandwidth)],
            float(harmony.memory_rate),
            float(harmony.pitch_rate),
            float(harmony.penalty),
            bool(harmony.shortcuts),
        )


@kernel
def improvise(memory: NDArray, draws: NDArray, tuning: Tuning, remember: bool) -> NDArray:
    """A new harmony, before repair, from four uniform draws for each variable.

    The draws decide: memory or not; which member, or where in the range; adjust or not; how far.
    """
    new = np.empty(len(draws))
    for i in range(len(new)):
        low, high = tuning.low[i], tuning.high[i]
        if remember and draws[i, 0] < tuning.memory_rate:  # (11)
            new[i] = memory[int(draws[i, 1] * len(memory)), i]
            if draws[i, 2] < tuning.pitch_rate:  # (12)
                new[i] = min(max(new[i] + (2 * draws[i, 3] - 1) * tuning.bandwidth[i], low), high)
        else:  # (8, 9)
            new[i] = low + draws[i, 1] * (high - low)
    return new


@kernel
def _excess(links: NDArray, flow: NDArray, scale: float, max_saturation: float) -> float:
    """Σ max(x − C, 0) for the flows x = scale·flow.

    It is rounded to the solver's tolerance, so that rounding error does not decide a tie.
    """
    total = 0.0
    for a in range(len(links)):
        limit = max_saturation * links[a].saturation_flow * links[a].share
        total += max(scale * flow[a] - limit, 0.0)
    return np.rint(total / TOLERANCE) * TOLERANCE


@kernel
def _play(
    memory: NDArray,
    scores: NDArray,
    history: NDArray,
    turn: int,
    draws: NDArray,
    tuning: Tuning,
    rules: Rules,
    links: NDArray,
    wiring: Wiring,
    choices: Choices,
    alpha: float,
    max_saturation: float,
    warm: NDArray,
) -> bool:
    """Play one turn for each row of `draws`; false if an equilibrium did not converge.

    The first turns fill the memory. `warm` holds the best member's flows for each unit of μ.
    """
    residuals, start, captive = np.empty(MAX_STEPS + 1), np.empty(len(links)), choices.captive
    best = worst = 0
    changed = True
    for n in range(len(draws) + 1):
        if changed:
            for member in range(len(scores)):
                best = member if scores[member] < scores[best] else best
            worst = 0
            for member in range(len(scores)):
                worst = member if scores[member] > scores[worst] else worst
        if n:
            row = history[turn + n - 1]
            row[0], row[1], row[2] = scores[best], scores[worst], memory[best, 0]
        if n == len(draws):
            break
        new, changed = improvise(memory, draws[n], tuning, turn + n >= len(memory)), False
        mu, z = new[0], 1 / new[0]
        if tuning.shortcuts and z >= scores[worst]:  # a penalty could only make it worse
            continue
        repair(new[1:], rules)
        apply_plan(links, wiring, new[1:])
        if (
            tuning.shortcuts
            and z + tuning.penalty * _excess(links, captive, mu, max_saturation) >= scores[worst]
        ):
            continue
        for a in range(len(links)):
            start[a] = mu * warm[a] if tuning.shortcuts else 0.0
        flow, _, steps = newton(links, choices, mu, alpha, start, TOLERANCE, residuals)
        if not residuals[steps] <= TOLERANCE:
            return False
        z += tuning.penalty * _excess(links, flow, 1.0, max_saturation)
        if z < scores[worst]:
            if z < scores[best]:
                for a in range(len(links)):
                    warm[a] = flow[a] / mu
            for i in range(len(new)):
                memory[worst, i] = new[i]
            scores[worst], changed = z, True
    return True


def search(
    model: Model, harmony: Harmony, seed: int, whole: bool = True, stop: Event | None = None
) -> tuple[NDArray, pd.DataFrame]:
    """The best plan in memory at the end, and the history of the memory.

    Row n of the history has, after n iterations, the best and worst z, and the best member's μ
    and penalty.
    """
    rng, size = np.random.default_rng(seed), harmony.memory_size
    tuning, rules = Tuning.build(model, harmony), Rules.build(model.signals, whole)
    memory, scores = np.zeros((size, len(tuning.low))), np.full(size, math.inf)
    history = np.empty((size + harmony.iterations, 3))
    network = (model.links.copy(), model.wiring, model.choices, model.alpha, model.max_saturation)
    warm, turn, batch = np.zeros(len(model.links)), 0, size
    with bar(len(history), "Harmony Search") as progress:
        while turn < len(history) and not (turn and stop and stop.is_set()):
            began = time.perf_counter()
            draws = rng.random((min(batch, len(history) - turn), len(tuning.low), 4))
            state = (memory, scores, history, turn, draws, tuning, rules)
            if not _play(*state, *network, warm):
                raise ConvergenceError(
                    "An equilibrium inside Harmony Search did not converge. Lower alpha or max_mu."
                )
            turn += len(draws)
            progress.update(len(draws))
            # Batches are sized to come back often; the draws, and so the search, are the same.
            if time.perf_counter() - began < 0.05 and draws.size < 50_000:
                batch *= 2
    table = pd.DataFrame(history[size - 1 : turn], columns=["best", "worst", "mu"])
    table["penalty"] = table["best"] - 1 / table["mu"]
    return memory[scores.argmin(), 1:].copy(), table.reset_index(names="iteration")
