"""rngbattery's built-in samplers."""
