"""Right-censored life data: reading it as people keep it, and what it says with no law assumed."""

from engine.phase.lifedata.kaplan_meier import KaplanMeier, kaplan_meier
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.reader import read_life_data
from engine.phase.lifedata.records import Reading

__all__ = ["KaplanMeier", "LifeData", "Reading", "kaplan_meier", "read_life_data"]
