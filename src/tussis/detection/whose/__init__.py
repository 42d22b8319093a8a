"""Whose cough it is: noticing that a room is shared, and telling its people apart once taught."""
