"""The language server, and the grammar for editors."""
