"""The database: links and their results, and the claims and watchers of running jobs."""

from collections.abc import Collection

from webapp.settings import Settings
from webapp.store.claims import Claims
from webapp.store.database import Database, StoreError
from webapp.store.links import Links
from webapp.store.watchers import Watchers

__all__ = ["Store", "StoreError"]


class Store:
    """The tables of one database."""

    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings.database)
        self.links = Links(self.database, settings)
        self.claims = Claims(self.database)
        self.watchers = Watchers(self.database)

    def clean_up(self, used: Collection[str]) -> None:
        """Note which results were used, evict the least used past the cache's limit, and drop stale rows."""
        self.links.evict(used)
        self.claims.drop_old()
        self.watchers.drop_old()
