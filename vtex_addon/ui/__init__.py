"""Panels, menus, what is drawn over the timeline, and the Extend tool."""
