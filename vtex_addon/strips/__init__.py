"""Reading and editing strips."""
