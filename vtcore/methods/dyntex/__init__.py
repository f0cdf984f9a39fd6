"""Dynamic textures: new frames from a linear dynamical system learned from a clip.

Doretto and Soatto, "Editable Dynamic Textures". `dynamics`, `edits`, `motion` and `preview` need
only numpy, so that Blender's own process can run the live preview.
"""
