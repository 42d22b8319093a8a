"""The database. These modules are its only writers, and most are named for their table."""
