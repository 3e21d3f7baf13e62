"""The result of the `fit` analysis."""

from dataclasses import dataclass

from engine.phase import DataFit, TargetFit
from engine.phase.lifedata import Reading
from webapp.views.reading import DoubtDetails


@dataclass(frozen=True)
class DataReading(Reading):
    doubt_details: tuple[DoubtDetails, ...] = ()


@dataclass(frozen=True, eq=False)
class DataFitResult(DataFit):
    reading: DataReading


FitResult = DataFitResult | TargetFit
