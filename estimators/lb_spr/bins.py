"""Length samples brought onto equal bins that start at 0, and checked against L∞."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Positive

MAX_BINS = 2000
#: The model cannot make a fish longer than its largest group's L∞. Above the first of these shares
#: of such fish the fit says so, and above the second it refuses.
NOTED, REFUSED = 0.05, 1 / 3


class Binning(mse.Settings):
    bins: Literal["auto", "midpoints", "lower_edges", "upper_edges"] = "auto"
    """What the table's lengths mark. `auto` takes multiples of the bin width as lower edges."""
    bin_width: Positive | None = None
    """For raw measurements. Unset, it is a round number near a fifteenth of the median length."""


@dataclass(frozen=True)
class Bins:
    edges: Array
    counts: Array  # (stock, year, bin)
    #: How many of the bins each stock needs.
    used: Array
    #: How the table's lengths were read.
    reading: str
    #: The bin whose count is of all longer fish too. With no plus class, it lies past the last.
    plus: int


def binned(sample: mse.Composition, marks: str, width: float | None, longest: Array) -> Bins:
    """Counts by bin. Raw measurements go into bins of ``width``; no fish grows past ``longest``."""
    lengths = sample.classes
    if sample.marks == "measurements":
        width = width or _width_for(lengths)
        lower_edges = width * np.floor(lengths / width + 1e-9)
        reading = f"measurements in bins of {width:g}"
    else:
        width = _width(sample)
        if marks == "auto":
            marks = "lower_edges" if sample.are_lower_edges else "midpoints"
        lower_edges = (
            lengths - {"lower_edges": 0.0, "midpoints": width / 2, "upper_edges": width}[marks]
        )
        reading = marks.replace("_", " ")
    # Bins run down from the table's own, to the lowest edge that is not below 0.
    first = max(lower_edges[0] - width * np.floor(lower_edges[0] / width + 1e-6), 0.0)
    position = np.maximum(np.round((lower_edges - first) / width).astype(int), 0)
    # That no larger fish were seen is evidence too, so empty bins run on past the largest possible.
    used = np.maximum(position[-1] + 1, np.ceil((longest - first) / width)).astype(int)
    count = used.max()
    if count > MAX_BINS:
        raise mse.InputError(
            f"bins {width:g} wide make {count:,} up to linf, and the limit is {MAX_BINS:,}. Use wider bins."
        )
    counts = np.zeros((*sample.counts.shape[:2], count))
    starts = np.flatnonzero(np.diff(position, prepend=-1))
    counts[..., position[starts]] = np.add.reduceat(sample.counts, starts, axis=-1)
    plus = int(position[-1] if sample.marks == "plus" else count)
    return Bins(first + width * np.arange(count + 1), counts, used, reading, plus)


def _width_for(measured: Array) -> float:
    """A round width that holds a whole number of the steps that the fish were measured in.

    Otherwise bins would take one step and two by turns.
    """
    width = _round_width(float(np.median(measured)) / 15)
    steps = np.diff(measured)
    if steps.size < 5 or not _is_whole(steps / steps.min()):
        return width
    step = round(float(steps.min()), 9)
    if width >= step and _is_whole(width / step):
        return width
    return step * max(round(width / step), 1)


def _is_whole(value: Array | float) -> bool:
    return bool(np.all(np.abs(value - np.round(value)) < 0.02))


def _round_width(width: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above it."""
    power = 10 ** np.floor(np.log10(width))
    return float(max(step * power for step in (1, 2, 5) if step * power <= width * (1 + 1e-9)))


def _width(sample: mse.Composition) -> float:
    """The bins' one width."""
    lengths = sample.classes
    steps = np.diff(lengths)
    if steps.size < 2:
        raise mse.InputError("there are fewer than three length bins. Use narrower ones.")
    width = float(steps.min())
    if not sample.are_even:
        at = int(np.argmax(np.abs(steps - np.median(steps)) > 0.02 * width))
        raise mse.InputError(
            f"the length bins are uneven: most are {np.median(steps):g} apart, but {lengths[at]:g} and "
            f"{lengths[at + 1]:g} are {steps[at]:g}. Use one width, with a count of 0 for an empty bin."
        )
    return float((lengths[-1] - lengths[0]) / np.round(steps / width).sum())


def check_scale(sample: mse.Composition, linf: Array, cv: float, span: float = 2.0) -> list[str]:
    """Refuse lengths that cannot come from this L∞. Returns a note for each stock."""
    totals, notes = sample.counts.sum(axis=1), []
    for counts, asymptote in zip(totals, linf, strict=True):
        if not counts.any():
            raise mse.Skip("no fish were measured")
        mean, longest = np.average(sample.classes, weights=counts), sample.classes[counts > 0][-1]
        if mean > 2.5 * asymptote or longest < 0.17 * asymptote:
            units = ("mm", "cm") if mean > asymptote else ("cm", "mm")
            raise mse.InputError(
                f"the mean length is {mean:.4g}, but linf is {asymptote:g}. The lengths seem to be in "
                f"{units[0]} and linf in {units[1]}: give them in the same unit."
            )
        beyond = counts[sample.classes > asymptote * (1 + span * cv)].sum() / counts.sum()
        note = f"{beyond:.0%} of the fish are far above linf ({asymptote:g}), longer than the model allows"
        if beyond > REFUSED:
            raise mse.InputError(f"{note}. Check linf, and that both are the same kind of length.")
        notes.append(note if beyond > NOTED else "")
    return notes
