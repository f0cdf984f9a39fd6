"""The treatments that hide a join, and the score of how well they do.

A treatment's own file imports OpenCV only inside its methods, since Blender lists them too.
"""

from .cut import Cut
from .fade import Fade
from .morph import Morph
from .seam import Seam
from .treatment import Treatment

__all__ = ["TREATMENTS", "Cut", "Fade", "Morph", "Seam", "Treatment"]

# In the order in which `auto` tries them: from the plainest to the most elaborate.
TREATMENTS: dict[str, Treatment] = {each.name: each for each in (Cut(), Fade(), Seam(), Morph())}
