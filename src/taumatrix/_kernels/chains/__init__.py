"""The compiled loops of chains."""
