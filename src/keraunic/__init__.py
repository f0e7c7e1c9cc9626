"""Lightning performance of overhead power lines.

The names in `__all__` are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from keraunic._version import __version__

if TYPE_CHECKING:
    from keraunic.api.correlate import correlate
    from keraunic.api.network import rate_network
    from keraunic.api.saving import save
    from keraunic.case.line_case import (
        Alternative,
        AngleSettings,
        LineCase,
        Measure,
        PlanSettings,
        RateSettings,
        Section,
        SolverSettings,
        TowerType,
    )
    from keraunic.errors import InputError
    from keraunic.examples import example
    from keraunic.intervals import Estimate
    from keraunic.io.lines.reader import load, loads
    from keraunic.io.pilot.reader import load_pilot
    from keraunic.lightning.inputs import Lightning, Stroke
    from keraunic.line.air import Air
    from keraunic.line.arresters import Arrester
    from keraunic.line.corridor import GroundedObject, Parallel
    from keraunic.line.footings import Footing, Soil
    from keraunic.line.insulation import Insulation
    from keraunic.line.midspan import Midspan
    from keraunic.line.route import Line
    from keraunic.line.shunts import Shunt
    from keraunic.line.terrain import Terrain
    from keraunic.line.towers import Tower
    from keraunic.line.wires import Wire
    from keraunic.notices import Notice
    from keraunic.studies.angle.result import AngleResult
    from keraunic.studies.angle.study import angle
    from keraunic.studies.correlate.result import CorrelateResult
    from keraunic.studies.pilot.case import PilotCase
    from keraunic.studies.pilot.result import PilotResult
    from keraunic.studies.pilot.study import pilot
    from keraunic.studies.plan.result import PlanResult
    from keraunic.studies.plan.study import plan
    from keraunic.studies.rate.compare import Comparison, compare
    from keraunic.studies.rate.network import NetworkResult
    from keraunic.studies.rate.result import RateResult
    from keraunic.studies.rate.study import rate
    from keraunic.studies.response.study import ResponseResult, response
    from keraunic.studies.surge.result import SurgeResult
    from keraunic.studies.surge.study import surge

__all__ = [
    "Air",
    "Alternative",
    "AngleResult",
    "AngleSettings",
    "Arrester",
    "Comparison",
    "CorrelateResult",
    "Estimate",
    "Footing",
    "GroundedObject",
    "InputError",
    "Insulation",
    "Lightning",
    "Line",
    "LineCase",
    "Measure",
    "Midspan",
    "NetworkResult",
    "Notice",
    "Parallel",
    "PilotCase",
    "PilotResult",
    "PlanResult",
    "PlanSettings",
    "RateResult",
    "RateSettings",
    "ResponseResult",
    "Section",
    "Shunt",
    "Soil",
    "SolverSettings",
    "Stroke",
    "SurgeResult",
    "Terrain",
    "Tower",
    "TowerType",
    "Wire",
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
    "Air": "line.air",
    "Alternative": "case.line_case",
    "AngleSettings": "case.line_case",
    "AngleResult": "studies.angle.result",
    "Arrester": "line.arresters",
    "Comparison": "studies.rate.compare",
    "CorrelateResult": "studies.correlate.result",
    "Estimate": "intervals",
    "Footing": "line.footings",
    "GroundedObject": "line.corridor",
    "InputError": "errors",
    "Insulation": "line.insulation",
    "Lightning": "lightning.inputs",
    "Line": "line.route",
    "LineCase": "case.line_case",
    "Measure": "case.line_case",
    "Midspan": "line.midspan",
    "NetworkResult": "studies.rate.network",
    "Notice": "notices",
    "Parallel": "line.corridor",
    "PilotCase": "studies.pilot.case",
    "PilotResult": "studies.pilot.result",
    "PlanResult": "studies.plan.result",
    "PlanSettings": "case.line_case",
    "RateSettings": "case.line_case",
    "RateResult": "studies.rate.result",
    "ResponseResult": "studies.response.study",
    "Section": "case.line_case",
    "Shunt": "line.shunts",
    "Soil": "line.footings",
    "SolverSettings": "case.line_case",
    "Stroke": "lightning.inputs",
    "SurgeResult": "studies.surge.result",
    "Terrain": "line.terrain",
    "Tower": "line.towers",
    "TowerType": "case.line_case",
    "Wire": "line.wires",
    "angle": "studies.angle.study",
    "compare": "studies.rate.compare",
    "correlate": "api.correlate",
    "example": "examples",
    "load": "io.lines.reader",
    "load_pilot": "io.pilot.reader",
    "loads": "io.lines.reader",
    "pilot": "studies.pilot.study",
    "plan": "studies.plan.study",
    "rate": "studies.rate.study",
    "rate_network": "api.network",
    "response": "studies.response.study",
    "save": "api.saving",
    "surge": "studies.surge.study",
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'keraunic' has no attribute {name!r}")
        return getattr(import_module(f"keraunic.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
