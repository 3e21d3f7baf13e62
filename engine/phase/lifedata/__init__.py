"""Life data: reading it as people keep it, and what it says with no law assumed."""

from engine.phase.lifedata.kaplan_meier import KaplanMeier, kaplan_meier
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.reader import preview_life_data, read_life_data
from engine.phase.lifedata.records import Preview, Reading
from engine.phase.lifedata.roles import COLUMN_ROLES, ColumnRole
from engine.phase.lifedata.turnbull import turnbull

__all__ = [
    "COLUMN_ROLES",
    "ColumnRole",
    "KaplanMeier",
    "LifeData",
    "Preview",
    "Reading",
    "kaplan_meier",
    "preview_life_data",
    "read_life_data",
    "turnbull",
]
