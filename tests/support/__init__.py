"""What benchmarks, figures and tests share: example classes, services and GridLAB-D models."""
