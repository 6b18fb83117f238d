"""A syntax tree to typed bytecode, one routine at a time."""
