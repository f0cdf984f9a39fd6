"""One function per job. The command line and the add-on call these and nothing deeper."""

from ..api.job import Job
from .analyze import analyze
from .dyntex import dyntex
from .panorama import panorama
from .sprite import sprite
from .steer import steer
from .textures import extend, loop, random
from .view3d import view3d

JOBS: dict[str, Job] = {
    job.name: job
    for job in (analyze, loop, random, extend, steer, dyntex, panorama, sprite, view3d)
}
