"""What workers and devices send to a study, and how it gets there. It needs no database."""
