"""The tables. A change here needs a new `VERSION` and a step in `MIGRATIONS`."""

from collections.abc import Callable

import sqlalchemy as sql

VERSION = 2

metadata = sql.MetaData()

schema_version = sql.Table("schema_version", metadata, sql.Column("version", sql.Integer, primary_key=True))

# Every `body` and `interim` is zlib-compressed text; times are Unix seconds.
requests = sql.Table(
    "requests",
    metadata,
    sql.Column("id", sql.String(20), primary_key=True),
    sql.Column("created", sql.Double, nullable=False),
    sql.Column("size", sql.Integer, nullable=False),
    sql.Column("body", sql.LargeBinary, nullable=False),
)

results = sql.Table(
    "results",
    metadata,
    sql.Column("id", sql.ForeignKey(requests.c.id, ondelete="CASCADE"), primary_key=True),
    sql.Column("revision", sql.Integer, nullable=False),
    sql.Column("keep", sql.String(8), nullable=False),
    sql.Column("used", sql.Double, nullable=False),
    sql.Column("size", sql.Integer, nullable=False),
    sql.Column("body", sql.LargeBinary, nullable=False),
)

# What Yosys made of a link's designs. Each link has its own copy, which is backed up and deleted with it.
syntheses = sql.Table(
    "syntheses",
    metadata,
    sql.Column("id", sql.ForeignKey(requests.c.id, ondelete="CASCADE"), primary_key=True),
    sql.Column("design", sql.String(64), primary_key=True, index=True),
    sql.Column("size", sql.Integer, nullable=False),
    sql.Column("body", sql.LargeBinary, nullable=False),
)

claims = sql.Table(
    "claims",
    metadata,
    sql.Column("id", sql.String(20), primary_key=True),
    sql.Column("owner", sql.String(32), nullable=False),
    sql.Column("expires", sql.Double, nullable=False),
    sql.Column("attempts", sql.Integer, nullable=False),
    sql.Column("status", sql.Text, nullable=False),
    sql.Column("interim", sql.LargeBinary),
)

watchers = sql.Table(
    "watchers",
    metadata,
    sql.Column("id", sql.String(20), primary_key=True),
    sql.Column("viewer", sql.String(64), primary_key=True),
    sql.Column("seen", sql.Double, nullable=False),
    sql.Column("cancelled", sql.Boolean, nullable=False),
)

MIGRATIONS: dict[int, Callable[[sql.Connection], None]] = {1: syntheses.create}
"""By version, the step that turns it into the next."""
