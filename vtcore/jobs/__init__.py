"""One function per job. The command line and the add-on call these and nothing deeper."""

from .analyze import analyze
from .job import Job
from .steer import steer
from .textures import extend, loop, random

JOBS: dict[str, Job] = {job.name: job for job in (analyze, loop, random, extend, steer)}
