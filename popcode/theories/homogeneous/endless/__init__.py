"""Closed forms for the paper's endless lattice, and the width that they make best."""
