"""Several models in one program: making parts, going into them, and the lists that hold them."""
