"""The exact, event-driven simulator: numba kernels, and the resumable `Simulation` around them."""
