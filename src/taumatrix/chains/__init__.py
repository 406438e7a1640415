"""Birth-death chains, random walks and their products."""
