"""Plans, and the planners that make them: numbers only, no pixels."""
