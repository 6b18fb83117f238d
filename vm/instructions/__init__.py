"""The instruction set: one record for each opcode, and how it is bound and narrated."""
