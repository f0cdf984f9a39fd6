"""Run the manual's examples, as a reader would who typed them in from the top of each page."""
