"""Curves along which entries of the matrix move, which may jump and have gaps."""
