"""From a scenario file to a full store: validation, planning and running."""
