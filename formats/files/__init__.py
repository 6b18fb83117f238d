"""The only code that opens or writes a file."""
