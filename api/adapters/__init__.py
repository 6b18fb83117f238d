"""Orchard behind the interfaces of other tools. Their problems come in through `inputs`."""
