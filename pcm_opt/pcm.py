"""The validated, labelled pairwise comparison matrix."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from pcm_opt import limits
from pcm_opt.arguments import Array, checked_labels, first_true, numbers, positive
from pcm_opt.display import Block, Result, Table
from pcm_opt.errors import InputError
from pcm_opt.notation import format_ratio, label_key, listing, parse_interval, parse_number

Pair = tuple[int, int]
Interval = tuple[float, float]
# Wide enough for float32 and six printed decimals, and far below any real contradiction.
RECIPROCITY_TOLERANCE = 1e-5
_LARGEST = limits.LARGEST_RATIO * (1 + 1e-9)


@dataclass(frozen=True)
class Origin:
    """The file that data was read from, and what the reader assumed or repaired."""

    path: Path | None = None
    notices: tuple[str, ...] = ()


class PCM(Result):
    """A positive reciprocal matrix: `A[i, j] = 3` says that i weighs three times j.

    `A` is nested lists, an array, a DataFrame or a PCM. A cell is a number, a fraction such as "1/3",
    an interval such as "2..4", or None or NaN for a missing judgment. One triangle is enough.

    Attributes: `values` (read-only; NaN where not known exactly), `labels`, `missing` (the pairs
    (i, j), i < j, that hold NaN), `intervals` (those of them with a stated range) and `notices`
    (what the file reader assumed or repaired).

    >>> A = PCM([[1, 2, None], ["1/2", 1, 3], [None, None, 1]], labels=["a", "b", "c"])
    >>> A.missing, A["c", "b"]
    (((0, 2),), 0.3333333333333333)
    """

    _kind = "pcm"

    def __init__(self, A: Any, labels: Iterable[object] | None = None) -> None:
        self._origin: Origin = A._origin if isinstance(A, PCM) else Origin()
        if isinstance(A, PCM):
            A, own_labels = A._cells(), A.labels
        else:
            A, own_labels = _unframed(A)
        cells = _square(A)
        self.labels: tuple[str, ...] = checked_labels(
            own_labels if labels is None else labels, len(cells), "item", "A"
        )
        low, high = _reciprocal_ranges(*_ranges(cells, self.labels), self.labels)
        self.values: Array = np.where(low == high, low, np.nan)
        self.values.flags.writeable = False
        self._intervals = {(i, j): (float(low[i, j]), float(high[i, j])) for i, j in upper_pairs(low < high)}

    @classmethod
    def from_pairs(
        cls, pairs: Mapping[tuple[Any, Any], Any], labels: Iterable[object] | None = None
    ) -> "PCM":
        """Build a matrix from `{(first, second): ratio}`. Pairs that are left out are missing.

        >>> PCM.from_pairs({("price", "quality"): 3}).labels
        ('price', 'quality')
        """
        if not isinstance(pairs, Mapping) or not all(isinstance(p, tuple) and len(p) == 2 for p in pairs):
            raise InputError("Give the pairs as a dict, such as {('price', 'quality'): 3}.")
        named = [str(item) for pair in pairs for item in pair]
        names = list(dict.fromkeys(named)) if labels is None else [str(label) for label in labels]
        limits.refuse_past(len(names), limits.ITEMS, "items")
        position = {name: k for k, name in enumerate(names)}
        if strangers := [name for name in named if name not in position]:
            raise InputError(f"{strangers[0]!r} is compared, but is not among the labels. Add it there.")
        cells = np.full((len(names), len(names)), None)
        for (first, second), value in pairs.items():
            cells[position[str(first)], position[str(second)]] = value
        return cls(cells, names)

    @classmethod
    def from_cost(cls, cost: Any, alpha: float = 1.0, labels: Iterable[object] | None = None) -> "PCM":
        """The matrix `exp(-cost / alpha)` of a skew-symmetric cost matrix."""
        with np.errstate(over="ignore"):
            return cls(np.exp(-numbers("cost", cost) / positive("alpha", alpha)), labels)

    def to_cost(self, alpha: float = 1.0) -> Array:
        """The cost matrix `-alpha ln A`, whose E-OT plan is this matrix's core.

        >>> PCM([[1, 2], [0.5, 1]]).to_cost().round(3).tolist()
        [[0.0, -0.693], [0.693, 0.0]]
        """
        return 0.0 - positive("alpha", alpha) * np.log(complete_values(self))

    @property
    def missing(self) -> tuple[Pair, ...]:
        return tuple(upper_pairs(np.isnan(self.values)))

    @property
    def intervals(self) -> Mapping[Pair, Interval]:
        return MappingProxyType(self._intervals)

    @property
    def notices(self) -> tuple[str, ...]:
        return self._origin.notices

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, pair: tuple[int | str, int | str]) -> float:
        return float(self.values[locate(self, pair)])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, PCM)
            and (self.labels, self._intervals) == (other.labels, other._intervals)
            and np.allclose(self.values, other.values, rtol=1e-12, atol=0, equal_nan=True)
        )

    def _cells(self) -> Array:
        """The cells as the constructor takes them: floats, and text for intervals."""
        if not self._intervals:
            return self.values
        cells = self.values.astype(object)
        for (i, j), (low, high) in self._intervals.items():
            cells[i, j], cells[j, i] = f"{low!r}..{high!r}", f"{1 / high!r}..{1 / low!r}"
        return cells

    def _data(self) -> dict[str, Any]:
        return {"labels": self.labels, "matrix": self._cells().tolist()}

    def _blocks(self) -> list[Block]:
        return [matrix_table(self, "Pairwise comparisons")]


def upper_pairs(mask: Array) -> list[Pair]:
    return [(i, j) for i, j in np.argwhere(np.triu(mask, 1)).tolist()]


def cell_name(labels: tuple[str, ...], i: int, j: int) -> str:
    return f"({labels[i]!r}, {labels[j]!r})"


def locate(pcm: PCM, pair: Any) -> Pair:
    """The row and column of a pair that is given by labels or by positions from 0."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"A pair is two labels or two positions, such as (0, 1); got {pair!r}.")
    keys = [label_key(label) for label in pcm.labels]

    def position(item: Any) -> int:
        if isinstance(item, Integral) and 0 <= int(item) < len(pcm):
            return int(item)
        if isinstance(item, str) and label_key(item) in keys:
            return keys.index(label_key(item))
        raise InputError(f"There is no item {item!r}. The items are {listing(pcm.labels)}.")

    return position(pair[0]), position(pair[1])


def as_pcm(A: Any) -> PCM:
    return A if isinstance(A, PCM) else PCM(A)


def complete_values(pcm: PCM) -> Array:
    if np.isnan(pcm.values).any():
        raise InputError(
            f"The judgment {cell_name(pcm.labels, *pcm.missing[0])} is missing or an interval, and this "
            "needs a complete matrix. Fill it in, or run `complete` first."
        )
    return pcm.values


def with_judgments(pcm: PCM, pairs: Any, ratios: Any) -> PCM:
    """A copy of `pcm` with new ratios at `pairs`; all other judgments keep every bit."""
    values = pcm.values.copy()
    rows, columns = np.reshape(pairs, (-1, 2)).astype(int).T
    values[rows, columns] = ratios
    values[columns, rows] = 1 / np.asarray(ratios, dtype=float)
    changed = PCM(values, pcm.labels)
    changed._origin = Origin(pcm._origin.path)
    return changed


def with_gaps_of(pcm: PCM, original: PCM) -> PCM:
    """A copy of `pcm` that is missing, or holds an interval, wherever `original` does."""
    return PCM(np.where(np.isnan(original.values), original._cells(), pcm.values), pcm.labels)


def matrix_table(pcm: PCM, title: str, marked: Collection[Pair] = ()) -> Table:
    rows = [["?" if value != value else format_ratio(value) for value in row] for row in pcm.values.tolist()]
    for (i, j), (low, high) in pcm.intervals.items():
        rows[i][j] = f"{format_ratio(low)}..{format_ratio(high)}"
        rows[j][i] = f"{format_ratio(1 / high)}..{format_ratio(1 / low)}"
    cells = {(i, j + 1) for i, j in marked} | {(j, i + 1) for i, j in marked}
    return Table(title, ["", *pcm.labels], [[a, *b] for a, b in zip(pcm.labels, rows, strict=True)], cells)


def is_ratio(values: Array) -> Array:
    return (values >= 1 / _LARGEST) & (values <= _LARGEST)


def _unframed(A: Any) -> tuple[Any, Any]:
    """A DataFrame's cells and labels, with its columns put in the order of its rows."""
    if not (hasattr(A, "columns") and hasattr(A, "iloc")):
        return A, None
    cells = A.astype(object).where(A.notna(), None).to_numpy()
    named = [list(axis) for axis in (A.index, A.columns) if list(axis) != list(range(len(axis)))]
    if len(named) < 2 or cells.shape[0] != cells.shape[1]:
        return cells, named[0] if named else None
    rows, columns = ([label_key(x) for x in checked_labels(axis, len(A), "item", "")] for axis in named)
    if strangers := [label for label, key in zip(named[0], rows, strict=True) if key not in columns]:
        raise InputError(f"The row {strangers[0]!r} has no column of that name. Label both alike.")
    return cells[:, [columns.index(key) for key in rows]], named[0]


def _square(A: Any) -> Array:
    if isinstance(A, list | tuple):
        limits.refuse_past(len(A), limits.ITEMS, "items")
        for k, row in enumerate(A, 1):
            if isinstance(row, list | tuple | np.ndarray) and len(row) != len(A):
                raise InputError(f"The matrix is not square: row {k} has {len(row)} cells, not {len(A)}.")
    if isinstance(A, np.ma.MaskedArray):
        A = np.ma.filled(A.astype(float), np.nan)
    try:
        cells = np.asarray(A) if isinstance(A, np.ndarray) else np.array(A, dtype=object)
    except ValueError:
        raise InputError("The matrix is not square: its rows differ in shape.") from None
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or not cells.size:
        hint = " To read a file, use read_pcm." if isinstance(A, str | Path) else ""
        raise InputError(f"The matrix must be square and not empty; its shape is {cells.shape}.{hint}")
    limits.refuse_past(len(cells), limits.ITEMS, "items")
    return cells


def _cell_range(cell: Any) -> Interval:
    if isinstance(cell, str):
        number = parse_number(cell)
        cell = parse_interval(cell) if number is None else number
        if cell is None:
            raise ValueError
    if isinstance(cell, tuple | list):
        low, high = sorted(map(float, cell))
        return low, high
    if isinstance(cell, complex):
        raise TypeError
    return (np.nan, np.nan) if cell is None else (float(cell), float(cell))


def _ranges(cells: Array, labels: tuple[str, ...]) -> tuple[Array, Array]:
    """The lowest and highest ratio that each cell allows."""
    if cells.dtype.kind in "fiu":
        return cells.astype(float), cells.astype(float)
    ranges = np.empty((2, *cells.shape))
    for (i, j), cell in np.ndenumerate(cells):
        try:
            ranges[:, i, j] = _cell_range(cell)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"The judgment {cell_name(labels, i, j)} is {cell!r}, which is not a number. "
                "Give a positive ratio, or None if it is missing."
            ) from None
    return ranges[0], ranges[1]


def _reciprocal_ranges(low: Array, high: Array, labels: tuple[str, ...]) -> tuple[Array, Array]:
    """Check every cell, and fill each blank from its mirror."""
    blank = np.isnan(low) & np.isnan(high)
    for end in (low, high):
        if (bad := ~(is_ratio(end) | blank)).any():
            i, j = first_true(bad)
            raise InputError(
                f"The judgment {cell_name(labels, i, j)} is {end[i, j]:g}, but a ratio is "
                "positive and finite "
                "(from 1e-150 to 1e150). Correct it, or leave it blank if it is missing."
            )
        if (bad := np.abs(end.diagonal() - 1) > RECIPROCITY_TOLERANCE).any():
            (i,) = first_true(bad)
            raise InputError(f"The diagonal cell {cell_name(labels, i, i)} is {end[i, i]:g}. It must be 1.")
    mismatch = np.maximum(np.abs(low * high.T - 1), np.abs(high * low.T - 1))
    if (bad := mismatch > RECIPROCITY_TOLERANCE).any():
        i, j = first_true(bad)
        raise InputError(
            f"The judgments {cell_name(labels, i, j)} = {format_ratio(low[i, j])} and "
            f"{cell_name(labels, j, i)} = {format_ratio(high[j, i])} are not reciprocal. "
            "Correct one, or leave one blank to have it derived."
        )
    # Of two nearly reciprocal cells, the smaller is the one that was rounded.
    derived = blank | ((mismatch > 1e-14) & ((low < low.T) | ((low == low.T) & np.tri(len(low), dtype=bool))))
    low, high = np.where(derived, 1 / high.T, low), np.where(derived, 1 / low.T, high)
    np.fill_diagonal(low, 1.0)
    np.fill_diagonal(high, 1.0)
    return low, high
