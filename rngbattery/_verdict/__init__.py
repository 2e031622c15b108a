"""From evidence to a verdict, and the result that holds both."""
