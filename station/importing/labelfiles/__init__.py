"""Labels in other programs' files, and their place in a session's time."""
