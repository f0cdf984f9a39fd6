"""Showing a picture to the user."""

import bpy


def show_image(image_name: str, mode: str = "VIEW") -> None:
    """In an image editor that is open already, or else in a new window."""
    windows = bpy.context.window_manager.windows
    editors = [(w, a) for w in windows for a in w.screen.areas if a.ui_type == "IMAGE_EDITOR"]
    if not editors:
        with bpy.context.temp_override(window=windows[0]):
            bpy.ops.wm.window_new()
        editors = [(windows[-1], windows[-1].screen.areas[0])]
    window, area = editors[0]
    area.ui_type = "IMAGE_EDITOR"
    space = area.spaces.active
    space.image, space.ui_mode = bpy.data.images.get(image_name), mode
    space.show_region_tool_header |= mode == "PAINT"  # it holds the brush's colour and size
    region = next(each for each in area.regions if each.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.ops.image.view_all(fit_view=True)
