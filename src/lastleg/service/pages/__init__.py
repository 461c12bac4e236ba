"""The board and the courier's page, with their scripts."""
