"""Whether a sign that rounding cannot tell from zero may be anything else."""

from __future__ import annotations

import numpy as np

from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.proof import digits
from orchard.vm.proof.accuracy import MARGIN, NOISE, probe
from orchard.vm.state.machine import Machine

# In the working units, the native solves may lose what is smaller than this.
LOST = 1e-11


def may_be_false(m: Machine, ties: Mask, x: Vector, y: Vector) -> bool:
    """Whether to decide an optimum's ties exactly. x and y are in the model's units.

    A long number casts doubt only on the ties that would move with it. So one price that is raised
    by 1% does not send every later solve to rationals.
    """
    model, P, basis, work = m.model, m.form.P, m.basis, m.work
    if not digits.is_small(model):
        return digits.may_hide_a_sign(model)
    if (survey := digits.Survey(model)).is_delicate():
        return True
    if (long := survey.long_numbers()) is None:
        return False
    (entries, costs, bounds), is_basic, n = long, basis.row_of >= 0, m.first_slack
    if np.count_nonzero(bounds & ties & is_basic):
        return True
    # How far each row, and each cost, would move if all the long numbers did.
    sizes = np.concatenate([abs(x) * (abs(x) > LOST * work.column_scale[:n]), abs(m.form.Q) + 1])
    rows, columns = P.magnitudes().times(sizes * (bounds & ~is_basic)), abs(m.form.c)
    columns[:n] *= costs
    if np.count_nonzero(entries):
        assert isinstance(P, FloatMatrix)
        moving = P.with_values(abs(P.values) * np.append(entries, np.zeros(m.height)))
        rows += moving.times(sizes)
        columns += moving.price(abs(y) * (abs(y) > LOST * work.row_scale / work.cost_scale))
    if np.count_nonzero(rows):
        values = m.inverse.ftran(rows * work.row_scale * probe(m.height))
        if _moves_any(values, ties[basis.column_of]):
            return True
    if not np.count_nonzero(columns):
        return False
    nudges = columns * work.column_scale * probe(m.width)
    return _moves_any(m.reduced(nudges), ties & ~is_basic, abs(nudges).max())


def _moves_any(changes: Vector, ties: Mask, cause: float = 0) -> bool:
    sizes = abs(changes)
    return bool(np.count_nonzero(sizes[ties] > NOISE * MARGIN * max(sizes.max(), cause)))
