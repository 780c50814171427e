"""What tests, benchmarks and figures share, with a module for each job."""
