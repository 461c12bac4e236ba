"""Crowd allocation: waiting parcels go to workers as they turn up."""
