"""Finding plugins, and turning what users type into the things that plugins offer."""
