"""Verifying a count by ear: what to play, what listeners marked, and what follows from it."""
