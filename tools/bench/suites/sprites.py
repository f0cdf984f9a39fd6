"""Sprites: matting a long clip, and planning routes from the cache."""

from collections.abc import Iterator

from ..harness import ROOT, Bench, Row

_PLAN = "import sys, vtcore; vtcore.sprite(sys.argv[1], {})"
_ROUTE_FRAMES = 600


def rows(bench: Bench) -> Iterator[Row]:
    mouse = bench.footage("sprites/mouse_arena.mp4")
    clip, rate = (mouse, 30) if mouse else (ROOT / "samples" / "fish.mp4", 24)
    keys = [(0, (220, 160)), (200, (370, 160)), (400, (370, 310)), (_ROUTE_FRAMES - 1, (220, 290))]
    decode, cold, route = bench.in_turn(
        bench.decode(clip),
        bench.python("-c", _PLAN.format("frames=1"), clip),
        bench.python("-c", _PLAN.format(f"key={keys}"), clip, warm=True),
    )
    yield Row(
        f"`sprite`, matting {clip.name}, against a bare decode", cold, decode.seconds, 10, 2048
    )
    yield Row(
        "Planning a sprite's route, warm, against its playing time", route, _ROUTE_FRAMES / rate, 1
    )
