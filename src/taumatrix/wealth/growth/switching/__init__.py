"""Random growth with types of people, by a Laplace transform in time and exponentials in log wealth."""
