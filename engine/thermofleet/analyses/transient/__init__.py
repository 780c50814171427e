"""The expected trajectory: the density equations of the paper, extended beyond the band."""
