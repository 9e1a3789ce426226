"""Third stage: find what each column means, and its unit."""
