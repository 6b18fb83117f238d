"""What the prompt, `orchard check` and the language server know of the language."""
