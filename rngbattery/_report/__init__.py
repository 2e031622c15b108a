"""A result as people and other programs read it: terminal, HTML, JSON, CSV and JUnit."""
