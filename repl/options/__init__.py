"""The options that commands and the prompt share."""
