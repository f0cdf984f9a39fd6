"""Panoramic video textures. Section numbers refer to the paper:

Agarwala, Zheng, Pal, Agrawala, Cohen, Curless, Salesin and Szeliski, "Panoramic Video Textures",
SIGGRAPH 2005.
"""
