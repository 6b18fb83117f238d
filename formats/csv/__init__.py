"""Tables for and from spreadsheets."""
