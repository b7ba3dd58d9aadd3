"""When each train will really arrive, as far as the trains before it can tell."""
