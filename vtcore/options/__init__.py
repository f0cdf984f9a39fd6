"""Each option, declared once for the function, the flag and the Blender property."""
