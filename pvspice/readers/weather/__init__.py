"""Weather files and loggers' tables: light and temperature over time."""
