"""Panels, menus and what is drawn over the timeline. They only display."""
