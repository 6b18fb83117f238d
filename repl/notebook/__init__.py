"""The prompt in Jupyter, as `%%orchard` cells."""
