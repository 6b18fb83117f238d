"""Tables and pictures as data, and their forms as text, HTML and image files."""
