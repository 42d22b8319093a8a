"""Pure functions of events and coverage."""
