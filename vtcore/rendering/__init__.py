"""From a Plan to pictures and sound."""
