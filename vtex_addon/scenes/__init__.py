"""Objects, materials and cameras that show a result in three dimensions."""
