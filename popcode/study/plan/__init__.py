"""Before the experiment: describe it, simulate it, find its power, and choose its stimuli."""
