"""Fast products with the matrix of eigenvectors, and the functions of a matrix that they give."""
