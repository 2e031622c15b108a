import rngbattery

TESTS: dict[str, type[rngbattery.Test]] = {}
