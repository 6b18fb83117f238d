"""The MPS formats, for models and for bases."""
