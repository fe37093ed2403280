"""What the plant must do now: its plan, the clock, releases and failures."""
