"""From cells to values: numbers, dates, individuals, states, positions and bands."""
