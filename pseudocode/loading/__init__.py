"""Finding a program's files, and loading each once."""
