"""Blender's worker process: `python -m vtcore.bridge FOLDER` answers one request.

A handler is a function of this package that takes a Session and, if it needs more, one frozen
dataclass, and returns a Reply. Its annotations say how both are decoded. Blender imports these
modules for their types, so they import OpenCV and SciPy only inside their functions.
"""
