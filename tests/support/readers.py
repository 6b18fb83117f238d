"""Holding the native reader to the Python readers."""

import numpy as np

from orchard import Model
from orchard.formats.reading import native_reader, parse_model

VECTORS = ("costs", "lower", "upper", "row_lower", "row_upper", "rhs")
PLAIN = ("row_names", "column_names", "maximize", "constant", "name", "objective_name", "warnings")


def everything(model: Model) -> dict[str, object]:
    """Each field, in a form that tells types, orders and the two zeros apart."""
    matrix = model.coefficients
    arrays = {part: getattr(model, part) for part in VECTORS}
    arrays |= {part: getattr(matrix, part) for part in ("data", "indices", "indptr")}
    assert all(array.flags.writeable for array in arrays.values())
    return {
        **{part: (np.dtype(array.dtype).str, array.tobytes()) for part, array in arrays.items()},
        **{part: repr(getattr(model, part)) for part in (*PLAIN, "rhs_sets", "cost_sets")},
        "shape": repr(matrix.shape),
        "integer": model.integer_names,
        "exact_values": list(model.exact_values.items()),
    }


def is_read_natively(text: str, format: str) -> bool:
    """If it is, the Python reader must give the same model."""
    model = native_reader()(text, "file", format)
    if model is not None:
        found, wanted = everything(model), everything(parse_model(text, "file", format))
        wrong = {part: (found[part], wanted[part]) for part in found if found[part] != wanted[part]}
        assert not wrong, (text[:2000], wrong)
    return model is not None
