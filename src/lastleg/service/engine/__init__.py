"""The dispatcher that follows the database, and stores what it decides."""
