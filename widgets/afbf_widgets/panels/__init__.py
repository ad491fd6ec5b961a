"""The tabs that show a race, and what can be done with it."""
