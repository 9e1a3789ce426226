"""First stage: read a file as sheets of cells, as its user sees them."""
