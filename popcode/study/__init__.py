"""Studies that put theories to work: `compare`, which rests on `sweep`."""
