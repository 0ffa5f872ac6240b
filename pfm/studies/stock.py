"""One ensemble, kept so that it can price any schedule with no regrowth."""

import functools
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.curves import Curves
from pfm.ensemble.rare import Aimed, merge_repeats
from pfm.ensemble.sample import Sample, sample_at
from pfm.ensemble.tally import Grid, Tally, merge, priced, rule_sums, totals
from pfm.ensemble.workers import Job, Workers
from pfm.inspection.weights import Schedule
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.scenario.visits import replaces
from pfm.studies.ensembles import estimator_for
from pfm.uncertainty.designs import Design

MOST_STOCK_LIVES = 10_000_000
_SURVIVORS_FROM = 16_384  # survivors count only for repairs, so those of this many lives stand for all
_THIN_LIVES = 4000


class Stock(NamedTuple):
    spec: Spec
    blocks: list[tuple[Sample, Tally]]  # independent repeats, or one block; each with its totals before thinning
    method: str

    @property
    def known(self) -> Tally:
        return functools.reduce(merge, (known for _, known in self.blocks))

    def price(self, schedule: Schedule, grid: Grid, *names: str) -> Curves:
        tallies = [known | priced(sample, self.spec, schedule, grid, known, names)[0] for sample, known in self.blocks]
        return Curves(merge_repeats(tallies), self.spec, grid, self.method)

    def failing(self) -> "Stock":
        """Enough for a failure probability, unless repairs bring new flaws."""
        if replaces(self.spec):
            return self
        # In order of life, neighbours take the same branches, which prices them much sooner.
        orders = [
            sample.lives.life.argsort(kind="stable")[: np.isfinite(sample.lives.life).sum()]
            for sample, _ in self.blocks
        ]
        return self._replace(
            blocks=[(sample.select(order), known) for (sample, known), order in zip(self.blocks, orders, strict=True)]
        )

    def thinned(self, typical: Schedule) -> "Stock":
        """A few lives for a search, drawn mostly from those that slip through a typical schedule."""
        sample = Sample.join([sample for sample, _ in self.blocks])
        slipping = sample.inspected(typical).missed * np.isfinite(sample.lives.life)
        everyone = sample.weight * sample.copies if replaces(self.spec) else sample.present
        shares = 0.7 * slipping / max(slipping.sum(), 1e-300) + 0.3 * everyone / max(everyone.sum(), 1e-300)
        chances = np.minimum(_THIN_LIVES * shares, 1)
        chosen = np.diff(np.floor(np.append(0, chances.cumsum()) + 0.5)) > 0
        sample = sample._replace(copies=sample.copies / np.maximum(chances, 1e-300)).select(chosen)
        return Stock(self.spec, [(sample, self.known)], "exact")


def _known(sample: Sample, period: float) -> Tally:
    return totals(sample) | rule_sums(sample, period)


def _block(model: Model, design: Design, block: int) -> tuple[Sample, Tally]:
    whole_blocks = min(-(-_SURVIVORS_FROM // design.block_size), design.blocks)
    keep = Keep.ALL if block < whole_blocks or model.spec.evidence else Keep.FAILING
    sample = sample_at(model, design.points(block, len(model.inputs)), Settings(model.period, keep))
    fails, known = np.isfinite(sample.lives.life), _known(sample, model.period)
    copies: Floats = np.where(fails, 1.0, design.samples / design.lives_in(0, whole_blocks))
    return sample._replace(values=sample.values[:, :0], copies=copies).select(fails | (block < whole_blocks)), known


def grown_stock(model: Model, design: Design, workers: Workers) -> Stock:
    """Memory follows the failing lives. The bounds treat any design as plain sampling, which errs wide."""
    with workers.bar("Growing lives", design.blocks) as advance:
        samples, known = zip(
            *workers.map(Job(_block, model, design), range(design.blocks), lambda _: advance(1)), strict=True
        )
    return Stock(model.spec, [(Sample.join(samples), functools.reduce(merge, known))], estimator_for(model, "mc"))


def aimed_stock(model: Model, aimed: Aimed) -> Stock:
    return Stock(model.spec, [(block, _known(block, model.period)) for block in aimed.blocks()], aimed.method)
