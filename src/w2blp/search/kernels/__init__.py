"""The inner loops, compiled by Numba. Plain loops keep the first compilation short."""
