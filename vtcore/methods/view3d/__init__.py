"""Three-dimensional video textures, after Schödl et al. 2000, "Video Textures", §7.2.

Space is the main camera's: x right, y down, z ahead. A pixel's *nearness* is 1 / z, which is
linear across a plane and in proportion to parallax.
"""
