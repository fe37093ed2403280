"""Why a schedule is as it is: answers about an area, a generator or a line."""
