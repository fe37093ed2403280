"""Reading and writing grids and schedules."""
