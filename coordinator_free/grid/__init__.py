"""The scheduling problem: grids, their two matroids, and schedules. No I/O."""
