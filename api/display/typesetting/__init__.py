"""Tables for print, as LaTeX and as PDF."""
