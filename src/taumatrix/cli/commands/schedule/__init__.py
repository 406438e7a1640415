"""``taumatrix schedule``: its options, the plans that answer them, and each form of their report."""
