"""The prompt's live machine, its commands and its debugger."""
