"""Fourth stage: turn each row into a record, or reject it with a cause."""
