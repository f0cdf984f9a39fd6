"""Video sprites (Schödl, Szeliski, Salesin and Essa 2000, "Video Textures", §7.3 and §7.4).

    background → keying → track → poses → moves ─┬→ routing → animation
                                                 └→ live

A subject that hardly moves goes through `still_subject` (`cues`, `hints`, `segmentation`) first.

A point or a velocity is a complex number, x + iy in pixels with y down. A complex `turn` rotates
and scales it, by way of `drawing.turned`.
"""
