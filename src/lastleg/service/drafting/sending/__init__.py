"""How a draft leaves the desk: as files, or for the live fleet."""
