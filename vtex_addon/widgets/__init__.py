"""Parts of panels and drawings, which the tools and the sidebar share."""
