"""The paper's pseudo-operations and the registers, as functions of a machine."""
