"""Where a dragged edge is. It needs no window."""

from dataclasses import dataclass

from bpy.types import Scene

from ....vtcore import limits
from ... import compat
from ...compat import Strip
from ...strips import channels, records, sources


@dataclass
class Gesture:
    """It holds no strip, since one may be freed between two events."""

    strip_name: str
    left: bool
    span: range  # before the drag
    channel: int
    room: int | None  # frames up to the next strip in its channel
    targets: list[int]  # the timeline frames that it snaps to
    moved: float = 0.0  # frames that the pointer has gone to the right
    typed: str = ""
    snap_frames: float = 0.0  # how near a target must be; 0 for no snapping
    ripple: bool = False

    @classmethod
    def of(cls, strip: Strip, *, left: bool) -> "Gesture":
        room = channels.room_beside(strip, backward=left)
        return cls(strip.name, left, compat.span(strip), strip.channel, room, _targets(strip))

    @property
    def edge(self) -> int:
        return self.span.start if self.left else self.span.stop

    @property
    def wanted(self) -> int:
        """Frames to be added, before the neighbour has its say."""
        if self.typed.strip("-"):
            offset = int(self.typed)
        else:
            place = self.edge + self.moved
            nearest = min(self.targets, key=lambda each: abs(each - place), default=place)
            offset = (
                round(nearest if abs(nearest - place) <= self.snap_frames else place) - self.edge
            )
        growth, length = -offset if self.left else offset, len(self.span)
        return min(max(growth, 1 - length), limits.MAX_OUTPUT_FRAMES - length)

    @property
    def growth(self) -> int:
        return self.wanted if self.ripple or self.room is None else min(self.wanted, self.room)

    @property
    def offset(self) -> int:
        return -self.growth if self.left else self.growth

    def type(self, character: str) -> None:
        """A digit, a minus sign, which turns the number round, or a backspace."""
        if character == "-":
            self.typed = self.typed[1:] if self.typed.startswith("-") else f"-{self.typed}"
        else:
            self.typed = self.typed[:-1] if character == "\b" else (self.typed + character)[:9]


def shown_strips(scene: Scene) -> list[Strip]:
    """Those of the meta strip that is open, if one is."""
    editor = scene.sequence_editor
    return list(compat.strips_in([editor, *editor.meta_stack][-1])) if editor else []


def edge_at(scene: Scene, frame: float, channel: int, reach: float) -> tuple[Strip, bool] | None:
    """The shot with an edge within `reach` frames, and whether that is its left one."""
    found = [
        (not (frames.start <= frame < frames.stop), abs(frame - edge), strip.name, left, strip)
        for strip in shown_strips(scene)
        if strip.channel == channel and (sources.is_footage(strip) or records.is_result(strip))
        for frames in [compat.span(strip)]
        for left, edge in ((True, frames.start), (False, frames.stop))
        if abs(frame - edge) <= reach
    ]
    if not found:
        return None
    *_, left, strip = min(found)  # at a cut, the strip that the pointer is over
    return strip, left


def _targets(strip: Strip) -> list[int]:
    """As the Sequencer's own snapping is set."""
    scene = strip.id_data
    wanted, own = scene.tool_settings.sequencer_tool_settings, [strip, *sources.sounds_of(strip)]
    targets = []
    for each in (each for each in shown_strips(scene) if each not in own):
        is_ignored = (wanted.snap_ignore_muted and each.mute) or (
            wanted.snap_ignore_sound and each.type == "SOUND"
        )
        targets += [] if is_ignored else [compat.span(each).start, compat.span(each).stop]
    if wanted.snap_to_current_frame:
        targets.append(scene.frame_current)
    if wanted.snap_to_markers:
        targets += [marker.frame for marker in scene.timeline_markers]
    if wanted.snap_to_hold_offset and sources.is_footage(strip):
        start = round(compat.content_start(strip))
        targets += [start, start + compat.content_frames(strip)]
    if getattr(wanted, "snap_to_frame_range", False):
        targets += [scene.frame_start, scene.frame_end + 1]
    return targets
