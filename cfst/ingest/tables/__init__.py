"""Second stage: find the tables on each sheet, and join those that belong together."""
