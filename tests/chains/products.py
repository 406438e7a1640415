"""Small products that several tests share."""

from taumatrix import BirthDeath, Product, RandomWalk

PRODUCTS = [
    Product([BirthDeath(1, 3, 4), BirthDeath([2, 0.1], [0.5, 4]), BirthDeath(0.3, 0.2, 2)]),
    Product([RandomWalk(0.5, 0.5, 4), RandomWalk([0.6, 0.1], [0.5, 0.9]), RandomWalk(0.03, 0.02, 2)]),
]
