"""`--step`: cuts fall on its multiples by the local clock. Where a stretch begins or ends is no cut."""

from collections.abc import Iterator

from cakecut.mechanism.rules.appraisal import NEAR, Appraisal
from cakecut.mechanism.rules.rule import LengthRule
from cakecut.mechanism.rules.terms import MOST_CELLS, MOST_STEPS, Terms, most_steps
from cakecut.protocols.errors import InputError


class Step(LengthRule):
    keyword = "step"
    help = "Cut only at multiples of this, such as 15min."
    may_be_zero = False

    def shape(self, terms: Terms) -> Terms:
        step, most = self.measured(terms), most_steps(len(terms.names), terms.rooms)
        if step * most < 1 - NEAR and terms.venue.scale != "any":
            raise InputError(
                f"{self.flag} is too fine: the limit is {MOST_STEPS:,} steps in all rooms, and "
                f"{MOST_CELLS:,} for steps x agents, which leaves {most:,} here; use a longer step, or none"
            )
        return self.scheduling(terms, step=step)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        venue, step = division.terms.venue, self.measured(division.terms)
        ends = [end for stretch in venue.stretches for end in stretch[:2]]
        for name, pieces in zip(division.names, division.pieces, strict=True):
            for part in (part for piece in pieces for part in division.parts(piece)):
                for cut in part[:2]:
                    steps = (part.clock / venue.length + cut - part.start) / step
                    off = min(abs(steps - round(steps)) * step, *(abs(cut - end) for end in ends))
                    if off > NEAR * max(1.0, abs(steps * step)):
                        yield f'"{name}" has a cut at {cut:.10g}, which is no multiple of {self.flag}'
