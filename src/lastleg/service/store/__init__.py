"""The database, which is the truth: its format, its one writer, and how its rows are shown."""
