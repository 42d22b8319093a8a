"""Following people over weeks: the database, what goes into it, and what comes out."""
