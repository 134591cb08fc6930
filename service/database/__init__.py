"""The schema, and connections that behave alike on Postgres and on SQLite."""
