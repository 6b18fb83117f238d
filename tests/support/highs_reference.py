"""HiGHS as the independent reference for the readers."""

from pathlib import Path

import highspy
import numpy as np
from scipy.sparse import csc_array

from orchard.vm.model.model import Model


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    return highs


def load_into_highs(model: Model) -> highspy.Highs:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.costs, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.col_names_, lp.row_names_ = list(model.column_names), list(model.row_names)
    lp.a_matrix_.start_ = model.matrix.indptr
    lp.a_matrix_.index_ = model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.data
    lp.offset_ = model.constant
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    highs = quiet_highs()
    assert highs.passModel(lp) != highspy.HighsStatus.kError
    return highs


def solve_with_highs(model: Model) -> tuple[str, float]:
    highs = load_into_highs(model)
    highs.run()
    return highs.modelStatusToString(highs.getModelStatus()).lower(), highs.getObjectiveValue()


def assert_as_highs_reads(model: Model, path: Path) -> None:
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    assert model.shape == (lp.num_row_, lp.num_col_)
    assert model.column_names == tuple(lp.col_names_)
    assert model.row_names == tuple(lp.row_names_)
    assert model.maximize == (lp.sense_ == highspy.ObjSense.kMaximize)
    assert model.constant == lp.offset_
    np.testing.assert_array_equal(model.costs, lp.col_cost_)
    np.testing.assert_array_equal(model.lower, lp.col_lower_)
    np.testing.assert_array_equal(model.upper, lp.col_upper_)
    # HiGHS adds a range to its right-hand side in floats, which can cost the last digits.
    np.testing.assert_allclose(model.row_lower, lp.row_lower_, rtol=1e-13)
    np.testing.assert_allclose(model.row_upper, lp.row_upper_, rtol=1e-13)
    parts = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    assert (model.matrix != csc_array(parts, shape=model.shape)).nnz == 0
