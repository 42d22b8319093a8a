"""Live sound: finding a device, holding it, and timing what it sends."""
