"""The epidemic threshold and the critical exponents, by the lifespan method."""
