"""rngbattery's built-in models."""
