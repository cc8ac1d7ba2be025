"""Exact epidemics with memory on networks. The names listed here are the public API."""

from epidash import networks
from epidash.errors import InputError
from epidash.estimate import Estimate
from epidash.laws import Empirical, Erlang, Exponential, Fixed, Gamma, LogNormal, Lomax, Weibull
from epidash.model import Model
from epidash.networks import Network
from epidash.networks.readers import read_network
from epidash.scenario import Scenario
from epidash.theory.rates import lambda_app, lambda_mf, mean_gap_for, phi_app
from epidash.theory.threshold import mean_field_threshold
from epidash.timings import fit_laws, read_timings
from epidash.version import __version__

__all__ = [
    "Empirical",
    "Erlang",
    "Estimate",
    "Exponential",
    "Fixed",
    "Gamma",
    "InputError",
    "LogNormal",
    "Lomax",
    "Model",
    "Network",
    "Scenario",
    "Weibull",
    "__version__",
    "fit_laws",
    "lambda_app",
    "lambda_mf",
    "mean_field_threshold",
    "mean_gap_for",
    "networks",
    "phi_app",
    "read_network",
    "read_timings",
]
