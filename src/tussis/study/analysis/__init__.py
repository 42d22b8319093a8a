"""One participant's stored data as a timeline, and every measure made from it."""
