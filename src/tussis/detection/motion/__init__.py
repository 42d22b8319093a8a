"""Head motion: reading it, and checking that a cough was the wearer's own."""
