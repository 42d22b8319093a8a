"""What is kept of an event: a sketch, which holds no word, and its real sound if nobody speaks."""
