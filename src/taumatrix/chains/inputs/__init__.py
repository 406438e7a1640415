"""What users may give as a time, a start or a payoff, and the form in which the methods take it."""
