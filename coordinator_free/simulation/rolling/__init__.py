"""Rolling grids in the simulator, with clocks that are out or jump, and the five promises on the clock."""
