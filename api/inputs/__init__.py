"""What callers pass: arguments, arrays, and files of models and bases."""
