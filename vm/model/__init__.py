"""A linear program as its user wrote it, and edits that give a new one."""
