"""Tussis for someone with no terminal: choosing a study, backing it up, and quitting."""
