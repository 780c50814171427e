"""Speed, as ratios within one run wherever a baseline exists. `make bench` runs them."""
