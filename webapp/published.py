"""The requests that the galleries and lessons lead to."""

from functools import cache

from webapp.analyses import ANALYSES
from webapp.lessons import lessons
from webapp.orders import Order


@cache
def published_ids() -> frozenset[str]:
    """Their ids. These links belong to every visitor, so no one's Cancel may leave a partial result in them."""
    examples = (Order.of_example(row, name) for row in ANALYSES.values() for name in row.page.examples)
    steps = (stop.order() for lesson in lessons().values() for stop in lesson.stops)
    return frozenset(order.id for order in (*examples, *steps))
