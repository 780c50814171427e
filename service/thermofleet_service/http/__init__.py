"""What every request passes through: keys, size limits, parsing, errors, logs and metrics."""
