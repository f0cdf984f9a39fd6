"""Flow, warps, camera motion, mattes, min-cuts and Poisson: pictures in, pictures out."""
