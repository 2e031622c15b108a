"""rngbattery's built-in tests and batteries."""
