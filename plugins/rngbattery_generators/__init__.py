"""rngbattery's built-in generators."""
