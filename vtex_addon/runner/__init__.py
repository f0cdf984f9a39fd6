"""Running the worker, and keeping the media that it writes."""
