"""Files to plain records and back. Nothing here knows about frames or forces."""
