"""What the report measures of its own limitations: chance, latency and the range of contact."""
