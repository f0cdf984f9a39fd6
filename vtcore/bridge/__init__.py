"""The add-on's child process: `python -m vtcore.bridge FOLDER` carries out one JobRequest.

A task is a function from a Session to JSON, in any module of this package. Blender imports those
modules to name their tasks, so they import OpenCV and SciPy only inside their functions.
"""
