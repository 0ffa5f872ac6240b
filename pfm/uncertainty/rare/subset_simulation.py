"""Subset simulation (Au and Beck, 2001), as a stratified sample of the whole space.

A pilot run chooses nested regions, each holding about a tenth of the one before. Independent repeats then pass
through those fixed regions, which makes each repeat unbiased however small it is, and their spread gives the error.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.precision import finish, precision
from pfm.uncertainty.rare.records import Terms, WeightedSample
from pfm.uncertainty.sums import NEGLIGIBLE

CHAIN = 10  # states in a chain, and one over the share that a stage keeps
DEEPEST = 16
PILOT_CHAINS = 50
REPEATS = 14  # few and large: small repeats have very skewed sums
ACCEPTANCE = 0.3


class SubsetStage(NamedTuple):
    thresholds: Floats  # a point is inside if any margin is at or under its threshold
    step: Floats  # of the chains' proposals, in each coordinate


class SubsetPilot(NamedTuple):
    stages: list[SubsetStage]  # as many as the levels that were reached need
    points: Floats
    terms: Terms  # here `repeat` groups the terms by their ancestor in the first stage
    size: int  # points in each stage


def subset(model: LimitState, relative_error: float) -> WeightedSample:
    """Reach the levels through nested regions. It needs no gradients, but many more evaluations than `importance`."""
    terms = repeated(model, pilot_run(model, model.left // 5).stages, relative_error)
    return finish(model, terms, relative_error, "subset", [], [])


def pilot_run(model: LimitState, allowance: int) -> SubsetPilot:
    """One run with thresholds and steps chosen as it goes, within `allowance` evaluations."""
    limit = model.used + allowance
    chains = int(np.clip(allowance // (CHAIN * DEEPEST), 2, PILOT_CHAINS))
    size = chains * CHAIN
    points = model.random.standard_normal((size, model.dimension))
    index, ancestor = model(points), np.arange(size) % REPEATS
    thresholds = np.full(model.margins(index).shape[1], np.inf)
    stages: list[SubsetStage] = []
    strata = []
    mass, scale, needed, reached = 1.0, 0.6, 0, np.zeros(len(model.levels), bool)
    reached_beside = reached
    while True:
        plenty = model.failed(index).mean(axis=0) > 0.5 / CHAIN
        if (plenty & ~reached).any() or plenty[0]:
            needed, reached = len(stages), reached | plenty
        # A guide can lead to points that count towards the event, though their score is not low enough.
        beside = ((model.events(index) > 0) & (model.failed(index) == 0)).mean(axis=0) > 0.5 / CHAIN
        if (beside & ~reached_beside).any():
            needed, reached_beside = len(stages), reached_beside | beside
        thresholds = _next_thresholds(model.margins(index), thresholds)
        inside = _inside(model, index, thresholds)
        if not inside.any() or _deep_enough(model, index, inside) or mass < NEGLIGIBLE or len(stages) == 2 * DEEPEST:
            break
        if model.used + size > limit:
            needed = len(stages)
            break
        strata.append((points[~inside], index[~inside], np.full((~inside).sum(), mass / size), ancestor[~inside]))
        mass *= inside.mean()
        seeds = _seeds(inside, chains, model.random)
        width = np.clip(points[inside].std(axis=0), 0.3, 1)
        states, indices = [points[seeds]], [index[seeds]]
        for move in range(1, CHAIN):
            stage = SubsetStage(thresholds, np.minimum(scale * width, 1))
            state, at = _move(model, states[-1], indices[-1], stage)
            scale = min(scale * np.exp((np.mean(at != indices[-1]) - ACCEPTANCE) / np.sqrt(move)), 3)
            states.append(state)
            indices.append(at)
        stages.append(stage)
        points, index, ancestor = np.vstack(states), np.concatenate(indices), np.tile(ancestor[seeds], CHAIN)
    if (model.failed(index).any(axis=0) & ~reached).any():
        needed = len(stages)
    strata.append((points, index, np.full(size, mass / size), ancestor))
    points, index, weight, ancestor = (np.concatenate(part) for part in zip(*strata, strict=True))
    return SubsetPilot(stages[:needed], points, Terms(index, weight, ancestor), size)


def repeated(model: LimitState, stages: list[SubsetStage], relative_error: float) -> Terms:
    """Independent repeats through the stages, in rounds, until the error is met or the budget is spent."""
    chain_cost = CHAIN + (CHAIN - 1) * len(stages)
    chains = int(np.clip(model.left // (REPEATS * chain_cost), 1, 20 if len(stages) < 2 else 50))
    rounds: list[tuple[Integers, Floats, Integers]] = []
    done, wanted = 0, REPEATS
    while count := min(wanted, model.left // (chains * chain_cost)):
        index, weight, repeat = _repeats(model, stages, count, chains)
        rounds.append((index, weight, repeat + done))
        done += count
        index, weight, repeat = (np.concatenate(part) for part in zip(*rounds, strict=True))
        terms = Terms(index, weight / done, repeat)
        # Stopping just as the error is met would favour runs whose spread came out small by chance.
        excess = (precision(model, terms).worst / (0.85 * relative_error)) ** 2
        if excess <= 1:
            break
        wanted = int(done * np.clip(1.1 * excess - 1, 0.5, 4))
    return terms


def _repeats(
    model: LimitState, stages: list[SubsetStage], count: int, chains: int
) -> tuple[Integers, Floats, Integers]:
    """Index, weight and repeat of every term of `count` runs made side by side. Each run's weights add to 1."""
    size, dimension = chains * CHAIN, model.dimension
    points = model.random.standard_normal((count, size, dimension))
    index = model(points.reshape(-1, dimension)).reshape(count, size)
    runs, weight = np.arange(count), np.full(count, 1 / size)
    strata = []
    for stage in stages:
        inside = _inside(model, index, stage.thresholds)
        row = np.nonzero(~inside)[0]
        strata.append((index[~inside], weight[row], runs[row]))
        alive = np.flatnonzero(inside.any(axis=1))
        if not alive.size:
            break
        seeds = np.array([_seeds(inside[run], chains, model.random) for run in alive])
        runs, weight = runs[alive], (weight * inside.mean(axis=1))[alive]
        states, indices = [points[alive[:, None], seeds]], [index[alive[:, None], seeds]]
        for _ in range(1, CHAIN):
            state, at = _move(model, states[-1], indices[-1], stage)
            states.append(state)
            indices.append(at)
        points, index = np.concatenate(states, axis=1), np.concatenate(indices, axis=1)
    else:
        strata.append((index.ravel(), np.repeat(weight, size), np.repeat(runs, size)))
    index, weight, runs = (np.concatenate(part) for part in zip(*strata, strict=True))
    return index, weight, runs


def _inside(model: LimitState, index: Integers, thresholds: Floats) -> Flags:
    return np.asarray((model.margins(index) <= thresholds).any(axis=-1))


def _seeds(inside: Flags, chains: int, random: np.random.Generator) -> Integers:
    """Starts for the chains, spread as evenly as can be over the points inside."""
    return np.resize(random.permutation(np.flatnonzero(inside)), chains)


def _move(model: LimitState, points: Floats, index: Integers, stage: SubsetStage) -> tuple[Floats, Integers]:
    """One step of each chain. The proposal preserves the standard normal density, so only the region can refuse it."""
    proposal = np.sqrt(1 - stage.step**2) * points + stage.step * model.random.standard_normal(points.shape)
    proposed = model(proposal.reshape(-1, model.dimension)).reshape(index.shape)
    accepted = _inside(model, proposed, stage.thresholds)
    return np.where(accepted[..., None], proposal, points), np.where(accepted, proposed, index)


def _next_thresholds(margins: Floats, previous: Floats) -> Floats:
    """The score and the guides that are still short of 0 share the next region, so that no mode is left behind."""
    live = np.flatnonzero(previous[1:] > 0) + 1
    quota = len(margins) / CHAIN / (2 if live.size else 1)
    thresholds = np.full(len(previous), -np.inf)
    for column in (0, *live):
        values = np.sort(margins[:, column])
        cut = values[max(round(quota / (len(live) if column else 1)), 1) - 1]
        on_plateau = np.mean(values <= cut) > 0.7
        thresholds[column] = np.nextafter(cut, -np.inf) if on_plateau else cut
    return np.minimum(thresholds, previous)


def _deep_enough(model: LimitState, index: Integers, inside: Flags) -> bool:
    """The lowest level is common here. With a factor, most of its weight must also lie outside the next region."""
    if model.failed(index)[:, 0].mean() < 1 / CHAIN:
        return False
    events = model.events(index)[:, 0]
    return not model.has_factor or bool(events[inside].sum() <= 0.5 * events.sum())
