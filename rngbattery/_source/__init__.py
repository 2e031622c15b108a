"""Where values come from: generators, commands, files and pipes."""
