"""Comparing a model with what is read back from its file."""

from pathlib import Path

import highspy
import numpy as np
from scipy.sparse import csc_array

from orchard import Model
from orchard.formats.common.stand_ins import without_stand_ins

VECTORS = ("costs", "lower", "upper", "row_lower", "row_upper")


def differences(first: Model, second: Model, range_error: float = 0.0) -> list[str]:
    """The parts that differ. Only the sides of ranged rows may be off, by `range_error`."""
    if first.shape != second.shape:
        return ["shape"]
    width = first.row_upper - first.row_lower
    slack = range_error * np.where(np.isfinite(width), width, 0.0)
    found = ["matrix"] if (first.matrix != second.matrix).nnz else []
    for part in (*VECTORS, "constant", "maximize"):
        allowed = slack if part.startswith("row") else 0.0
        if not np.isclose(getattr(first, part), getattr(second, part), 0.0, allowed).all():
            found.append(part)
    return found


def highs_reading(path: Path) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError, path
    return highs


def read_by_highs(path: Path) -> Model:
    """The model that HiGHS sees, with an LP file's stand-in columns turned back."""
    lp = highs_reading(path).getLp()
    stored = lp.a_matrix_
    model = Model(
        matrix=csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_)),
        costs=np.array(lp.col_cost_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        column_names=tuple(lp.col_names_),
        row_names=tuple(lp.row_names_),
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        constant=lp.offset_,
    )
    return without_stand_ins(model, path.read_text(encoding="utf-8"))
