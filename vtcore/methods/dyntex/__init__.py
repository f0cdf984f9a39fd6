"""Dynamic textures: new frames from a linear dynamical system learned from a clip.

Doretto and Soatto, "Editable Dynamic Textures", 2003. Section numbers refer to it.
"""
