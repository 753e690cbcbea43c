"""The private ground floor: what every other package may use, and no theory or data is in."""
