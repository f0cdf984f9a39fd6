"""Keys and drivers on strips."""
