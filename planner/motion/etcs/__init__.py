"""The braking curves that an ETCS on-board unit works out, by SUBSET-026 section 3.13."""
