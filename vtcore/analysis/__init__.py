"""From footage to the jumps that it allows, and what each would look like."""
