"""From a parsed request to a plan that is within the service's limits and ready to solve.

`conversion` makes the engine's objects, `needs` measures them, and `plans` has one function for
each kind of request that does both; a fit and a live fleet have theirs in `fit` and `fleets`.
`limits` alone compares needs with the settings.
"""
