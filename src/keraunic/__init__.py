"""Lightning performance of overhead power lines.

The names in `__all__` are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from keraunic._version import __version__

if TYPE_CHECKING:
    from keraunic.errors import InputError
    from keraunic.examples import example
    from keraunic.files.line_file import load, loads
    from keraunic.files.pilot_file import load_pilot
    from keraunic.files.records import correlate
    from keraunic.intervals import Estimate
    from keraunic.reports.folder import save
    from keraunic.reports.network_run import rate_network
    from keraunic.studies.angle import AngleResult, angle
    from keraunic.studies.case import LineCase
    from keraunic.studies.compare import Comparison, compare
    from keraunic.studies.correlate_result import CorrelateResult
    from keraunic.studies.network import NetworkResult
    from keraunic.studies.pilot import pilot
    from keraunic.studies.pilot_case import PilotCase
    from keraunic.studies.pilot_result import PilotResult
    from keraunic.studies.plan import plan
    from keraunic.studies.plan_result import PlanResult
    from keraunic.studies.rate import rate
    from keraunic.studies.rate_result import RateResult
    from keraunic.studies.response import ResponseResult, response
    from keraunic.studies.surge import surge
    from keraunic.studies.surge_result import SurgeResult

__all__ = [
    "AngleResult",
    "Comparison",
    "CorrelateResult",
    "Estimate",
    "InputError",
    "LineCase",
    "NetworkResult",
    "PilotCase",
    "PilotResult",
    "PlanResult",
    "RateResult",
    "ResponseResult",
    "SurgeResult",
    "__version__",
    "angle",
    "compare",
    "correlate",
    "example",
    "load",
    "load_pilot",
    "loads",
    "pilot",
    "plan",
    "rate",
    "rate_network",
    "response",
    "save",
    "surge",
]

# Imported on first use, so that `keraunic --help` does not wait for the numerical libraries.
_HOMES = {
    "AngleResult": "studies.angle",
    "Comparison": "studies.compare",
    "CorrelateResult": "studies.correlate_result",
    "Estimate": "intervals",
    "InputError": "errors",
    "LineCase": "studies.case",
    "NetworkResult": "studies.network",
    "PilotCase": "studies.pilot_case",
    "PilotResult": "studies.pilot_result",
    "PlanResult": "studies.plan_result",
    "RateResult": "studies.rate_result",
    "ResponseResult": "studies.response",
    "SurgeResult": "studies.surge_result",
    "angle": "studies.angle",
    "compare": "studies.compare",
    "correlate": "files.records",
    "example": "examples",
    "load": "files.line_file",
    "load_pilot": "files.pilot_file",
    "loads": "files.line_file",
    "pilot": "studies.pilot",
    "plan": "studies.plan",
    "rate": "studies.rate",
    "rate_network": "reports.network_run",
    "response": "studies.response",
    "save": "reports.folder",
    "surge": "studies.surge",
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'keraunic' has no attribute {name!r}")
        return getattr(import_module(f"keraunic.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
