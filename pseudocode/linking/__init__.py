"""Compiled routines to one program, and that program as text."""
