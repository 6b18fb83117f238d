"""The paper's pseudo-operations, as functions of a machine."""
