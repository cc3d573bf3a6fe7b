"""Writes a small picture in each input format of which libjpeg-turbo ships no sample."""

import struct
from pathlib import Path

WIDTH, HEIGHT = 45, 37
LEVELS = bytes((x * 5 + y * y) % 128 for y in range(HEIGHT) for x in range(WIDTH))
PALETTE = bytes(part for level in range(128) for part in (level * 2, 255 - level, level * 7 % 256))
COLOURS = b"".join(PALETTE[3 * level : 3 * level + 3] for level in LEVELS)


def netpbm(kind, maximum, body):
    return f"P{kind}\n# generated\n{WIDTH} {HEIGHT}\n{maximum}\n".encode() + body


def decimal(samples):
    return " ".join(map(str, samples)).encode() + b"\n"


def targa(kind, depth, body, palette=b"", top_down=False):
    colour_map = (0, len(palette) // 3, 24 if palette else 0)
    fields = (0, bool(palette), kind, *colour_map, 0, 0, WIDTH, HEIGHT, depth, 32 * top_down)
    return struct.pack("<BBBHHBHHHHBB", *fields) + palette + body


def gif(interlaced):
    """Eight-bit codes, with a clear code often enough that they never grow."""
    codes = b"".join(b"\x80" + LEVELS[at : at + 100] for at in range(0, len(LEVELS), 100)) + b"\x81"
    pieces = [codes[at : at + 255] for at in range(0, len(codes), 255)]
    screen = b"GIF89a" + struct.pack("<HHBBB", WIDTH, HEIGHT, 0x86, 0, 0) + PALETTE
    image = b"\x21\xfe\x02hi\x00," + struct.pack("<HHHHBB", 0, 0, WIDTH, HEIGHT, 64 * interlaced, 7)
    return screen + image + b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\x00;"


FILES = {
    "text.pgm": netpbm(2, 127, decimal(LEVELS)),
    "text.ppm": netpbm(3, 255, decimal(COLOURS)),
    "raw.pgm": netpbm(5, 127, LEVELS),
    "wide.pgm": netpbm(5, 65535, LEVELS * 2),
    "wide.ppm": netpbm(6, 65535, COLOURS * 2),
    "plain.gif": gif(interlaced=False),
    "interlaced.gif": gif(interlaced=True),
    "colour.tga": targa(2, 24, COLOURS),
    "short.tga": targa(2, 16, LEVELS * 2, top_down=True),
    "mapped.tga": targa(1, 8, LEVELS, PALETTE),
    "runs.tga": targa(11, 8, b"".join(bytes([0x80 + WIDTH - 1, row]) for row in range(HEIGHT))),
    "tables.txt": b"# two quantization tables\n" + decimal(range(1, 129)),
}
for name, content in FILES.items():
    Path(name).write_bytes(content)
