"""Planning a run, and spreading its tasks over workers."""
