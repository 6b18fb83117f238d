"""The functions that make masks: by name, and of the best few."""

from __future__ import annotations

import numpy as np

from orchard.vm.bytecode import Axis
from orchard.vm.model.model import positions_by_name
from orchard.vm.model.names import families_of, is_pattern, matching
from orchard.vm.model.numbers import Mask, Scalar, Vector
from orchard.vm.signals import NotANumber
from orchard.vm.state.machine import Machine


def rows_named(m: Machine, text: str) -> Mask:
    return _named(m, text, "row")


def columns_named(m: Machine, text: str) -> Mask:
    return _named(m, text, "column")


def _named(m: Machine, text: str, axis: Axis) -> Mask:
    """A text that is no name has names, patterns and families, with blanks between them."""
    names = m.model.row_names if axis == "row" else m.model.column_names
    mask, numbers = (
        np.zeros(m.height if axis == "row" else m.width, bool),
        positions_by_name(m.model, axis),
    )
    for word in [text] if text in numbers else text.split():
        if word in numbers:
            mask[numbers[word]] = True
        else:
            found = matching(word, names) if is_pattern(word) else families_of(names).get(word, [])
            mask[found] = True
    return mask


def best(m: Machine, count: Scalar, among: Mask, keys: Vector) -> Mask:
    candidates = among.nonzero()[0]
    keys, chosen = keys[candidates], np.zeros(len(among), bool)
    if count != count or np.count_nonzero(keys != keys):
        raise NotANumber("`best` cannot rank by NaN", "look for 0 / 0, 0 * ∞ or ∞ - ∞")
    if (k := int(max(min(count, len(keys)), 0))) > 0:
        last = np.partition(keys, -k)[-k]
        ahead = candidates[keys > last]
        chosen[ahead] = chosen[candidates[keys == last][: k - len(ahead)]] = True
    return chosen
