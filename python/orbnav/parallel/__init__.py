"""Long jobs as numbered chunks: where they run, and how finished ones are kept."""
