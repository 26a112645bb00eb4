"""A miter gate's leaf as a linear shell model. Lengths are in mm, forces in N and stresses in MPa."""
