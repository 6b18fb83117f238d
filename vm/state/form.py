"""A model in the paper's form: minimize c X subject to P X = Q and lower ≤ X ≤ upper."""

from __future__ import annotations

from functools import cache

import numpy as np
from attrs import frozen

from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import FAR, Model, dwarfs
from orchard.vm.model.numbers import Number, Vector


@frozen(eq=False, repr=False)
class Form:
    """The model's own numbers, unscaled. A row's slack is Q less the row's activity."""

    P: Matrix
    Q: Vector
    c: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    # The user's objective is sense × c X + constant.
    sense: int
    constant: Number


def working_form(model: Model, arithmetic: Arithmetic, P: Matrix | None = None) -> Form:
    """The model's form. `P` saves building the matrix again, where it is known."""
    costs, lower, upper, row_lower, row_upper, rhs = (
        arithmetic.read(getattr(model, field), field, model.exact_values)
        for field in ("costs", "lower", "upper", "row_lower", "row_upper", "rhs")
    )
    if abs(model.rhs).max(initial=0) >= FAR:
        # Measured from a far side, the near one would be lost in the slack's bound.
        for side in (row_lower, row_upper):
            rhs = np.where(dwarfs(rhs, side), side, rhs)
    sense = -1 if model.maximize else 1
    return Form(
        P=arithmetic.matrix(model) if P is None else P,
        Q=rhs,
        c=np.concatenate([-costs if model.maximize else costs, arithmetic.zeros(len(rhs))]),
        lower=np.concatenate([lower, rhs - row_upper]),
        upper=np.concatenate([upper, rhs - row_lower]),
        row_lower=row_lower,
        row_upper=row_upper,
        sense=sense,
        constant=arithmetic.constant(model),
    )


@cache
def empty_model() -> Model:
    """What a machine holds until a model is loaded. There is only one."""
    nothing = np.zeros(0)
    return Model(
        matrix=Coefficients(nothing, np.zeros(0, np.int32), np.zeros(1, np.int32), (0, 0)),
        costs=nothing,
        lower=nothing,
        upper=nothing,
        row_lower=nothing,
        row_upper=nothing,
        column_names=(),
        row_names=(),
    )
