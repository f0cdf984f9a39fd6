"""Filling a meta strip from an edit list, with nothing but Blender's own strips."""

from collections.abc import Sequence
from pathlib import Path

from ...vtcore.rendering.edit_list import EditList, Media, Piece, Track
from .. import compat
from ..animation import keys
from ..compat import Strip
from ..runner.media import blender_path
from .appearance import APPEARANCE_KEY, Appearance
from .sources import Source

TAKE_KEY = "vtex_take"  # on cuts of the user's own footage: which source they show
_UNCUT_CHANNEL = compat.CHANNELS - 1  # where a whole strip waits to be cut up
_TRIMMING_CHANNEL = compat.CHANNELS - 2  # where each cut is trimmed


class Builder:
    """Builds with the edit's frame 0 on timeline frame `origin`."""

    def __init__(
        self, edit: EditList, sources: Sequence[Source], looks: Sequence[Appearance], origin: int
    ) -> None:
        self._edit, self._sources, self._looks, self._origin = edit, sources, looks, origin
        self._shown = edit.shown_frames() if edit.frames != edit.scene_frames else None
        if sources[0].take.reverse:
            self._shown = edit.shown_frames()[::-1]
        # Cuts under a Speed effect lie before the result. Blender 5 repeats a picture if one frame
        # fetches the cuts at the very time that it renders next.
        self._start = origin - edit.frames - 1 if self._shown else origin

    def fill(self, meta: Strip) -> None:
        edit = self._edit
        whole = range(self._origin, self._origin + edit.scene_frames)
        if self._shown:
            cuts = self._inner_meta(meta, "Cuts", 1, whole.stop - self._start)
            self._add_tracks(cuts)
            self._retime(meta, cuts, self._shown)
        else:
            self._add_tracks(meta)
        strips = compat.strips_in(meta)
        for media in edit.sounds:
            channel = max(each.channel for each in strips) + 1
            sound = strips.new_sound("Sound", blender_path(media.path), channel, self._origin)
            compat.set_span(sound, whole[media.start : media.stop])

    def _add_tracks(self, meta: Strip) -> None:
        first, *others = self._edit.tracks
        channel = self._add_track(meta, first)
        for number, track in enumerate(others, 1):
            layer = self._inner_meta(meta, f"Region {number}", channel + 2, self._edit.frames)
            self._add_track(layer, track)
            if track.mask:
                modifier = compat.new_modifier(layer, "Region", "MASK")
                modifier.input_mask_strip = self._mask(meta, track.mask, channel + 1)
            channel += 2

    def _add_track(self, meta: Strip, track: Track) -> int:
        """Returns the highest channel that it took."""
        strips: dict[int, Strip] = {}
        for number, media in enumerate(self._edit.media):
            pieces = {k: each for k, each in enumerate(track.pieces) if each.media == number}
            if pieces:
                strips |= zip(pieces, self._cut_up(meta, media, [*pieces.values()]), strict=True)
        top = max(piece.lane for piece in track.pieces) + 1
        for old, new in track.crosses:
            compat.new_effect(meta, "Join", "CROSS", top + 1, strips[old], strips[new])
        # Last, since splitting a strip takes longer for every curve in the scene.
        for number, piece in enumerate(track.pieces):
            self._looks[self._edit.media[piece.media].take].animate(strips[number], self._origin)
            if piece.opacity:
                self._key_opacity(strips[number], piece)
        return top + bool(track.crosses)

    def _cut_up(self, meta: Strip, media: Media, pieces: list[Piece]) -> list[Strip]:
        """Splitting one strip is far cheaper than opening the file again for each piece."""
        uncut = self._whole_strip(meta, media)
        start = compat.span(uncut).start
        compat.set_span(uncut, range(start, start + len(pieces)))
        strips = []
        for number, piece in enumerate(pieces, 1):
            strip = uncut
            if number < len(pieces):
                uncut = strip.split(start + number, "SOFT")
            strip.channel = _TRIMMING_CHANNEL
            first_frame = self._start + piece.output_start - piece.source_start
            compat.shift(strip, first_frame - compat.content_start(strip))
            compat.set_span(strip, self._frames(piece.output_start, piece.output_stop))
            strip.channel = piece.lane + 1
            strips.append(strip)
        return strips

    def _whole_strip(self, meta: Strip, media: Media) -> Strip:
        strips, source = compat.strips_in(meta), self._sources[media.take]
        place = (_UNCUT_CHANNEL, self._origin)
        if media.path:
            name = Path(media.path).stem.capitalize()
            strip = strips.new_movie(name, blender_path(media.path), *place)
        elif isinstance(source.take.clip, str):
            strip = strips.new_movie(source.name, source.path, *place)
        else:
            first, *others = (Path(file).name for file in source.take.clip)
            strip = strips.new_image(source.name, source.take.clip[0], *place)
            strip.directory, strip.elements[0].filename = source.path, first
            for name in others:
                strip.elements.append(name)
        strip[APPEARANCE_KEY] = media.take
        if not media.path:
            strip[TAKE_KEY] = media.take
        self._looks[media.take].apply(strip, colour=not media.recoloured, proxy=not media.path)
        compat.close_decoder(strip)
        return strip

    def _key_opacity(self, strip: Strip, piece: Piece) -> None:
        if not self._shown:
            keys.key_frames(strip, "blend_alpha", self._origin + piece.output_start, piece.opacity)
            return
        # Keys are read at the scene's frame, even under a Speed effect.
        times = [
            t for t, k in enumerate(self._shown) if piece.output_start <= k < piece.output_stop
        ]
        if times:
            values = [piece.opacity[self._shown[t] - piece.output_start] for t in times]
            keys.key_frames(strip, "blend_alpha", self._origin + times[0], values)

    def _mask(self, meta: Strip, path: str, channel: int) -> Strip:
        mask = compat.strips_in(meta).new_image("Mask", path, channel, self._start)
        mask.directory = blender_path(str(Path(path).parent))
        compat.set_span(mask, self._frames(0, self._edit.frames))
        mask.mute = True  # it still masks
        mask[APPEARANCE_KEY] = 0
        self._looks[0].apply(mask, colour=False)
        self._looks[0].animate(mask, self._origin)
        return mask

    def _retime(self, meta: Strip, cuts: Strip, shown: list[int]) -> None:
        """Whole frame numbers, since a speed factor would be rounded differently by each strip."""
        speed = compat.new_effect(meta, "Speed", "SPEED", cuts.channel + 1, cuts)
        speed.speed_control = "FRAME_NUMBER"
        keys.key_frames(speed, "speed_frame_number", self._origin, shown)

    def _inner_meta(self, meta: Strip, name: str, channel: int, frames: int) -> Strip:
        inner = compat.strips_in(meta).new_meta(name, channel, self._start)
        compat.set_span(inner, self._frames(0, frames))
        return inner

    def _frames(self, start: int, stop: int) -> range:
        return range(self._start + start, self._start + stop)
