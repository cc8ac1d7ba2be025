"""Real waiting times: reading them from a file, and fitting laws to them."""

from epidash.timings.fits import Fit, fit_laws
from epidash.timings.reader import Timings, read_timings

__all__ = ["Fit", "Timings", "fit_laws", "read_timings"]
