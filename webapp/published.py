"""The requests that the galleries and lessons lead to."""

from functools import cache

from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.lessons import lessons


@cache
def published_ids() -> frozenset[str]:
    """Their ids. These links belong to every visitor, so no one's Cancel may leave a partial result in them."""
    examples = (
        CheckedRequest.of_example(row, name) for row in ANALYSES.values() for name in row.page.examples
    )
    steps = (stop.checked() for lesson in lessons().values() for stop in lesson.stops)
    return frozenset(checked.id for checked in (*examples, *steps))
