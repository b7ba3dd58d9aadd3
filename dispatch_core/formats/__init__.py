"""Files in and out: areas, DISPLIB, and importers for other people's formats."""
