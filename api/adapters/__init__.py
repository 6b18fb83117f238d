"""Orchard behind the interfaces of other tools."""
