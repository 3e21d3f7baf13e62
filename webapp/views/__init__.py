"""The pieces that every result is presented with."""

from webapp.views.charts import Chart
from webapp.views.tables import Column, Table
from webapp.views.view import Figure, Headline, View

__all__ = ["Chart", "Column", "Figure", "Headline", "Table", "View"]
