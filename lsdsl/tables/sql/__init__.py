"""Tables from SQL queries. SQLAlchemy is loaded when the first one runs."""
