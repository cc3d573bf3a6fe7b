"""Writes the formats that gzip reads but cannot write: compress, pack and zip."""

import random
import zipfile
from pathlib import Path


def compress(data):
    """LZW that stops learning before its codes outgrow nine bits, and clears the table instead."""
    codes, table, word = [], {}, b""
    for byte in data:
        longer = word + bytes([byte])
        if not word or longer in table:
            word = longer
            continue
        codes.append(table.get(word, word[0]))
        table[longer] = 257 + len(table)
        word = bytes([byte])
        if len(table) == 248:
            codes.append(256)
            codes += [0] * (-len(codes) % 8)
            table.clear()
    codes.append(table.get(word, word[0]))
    bits = sum(code << 9 * index for index, code in enumerate(codes))
    return b"\x1f\x9d\x90" + bits.to_bytes((9 * len(codes) + 7) // 8, "little")


def pack(text):
    """Huffman coding of the letters a, b and c."""
    bits = "".join({"a": "1", "b": "01", "c": "000"}[letter] for letter in text) + "001"
    bits += "0" * (-len(bits) % 8)
    tree = bytes([3, 1, 1, 0]) + b"abc"
    return b"\x1f\x1e" + len(text).to_bytes(4, "big") + tree + int(bits, 2).to_bytes(len(bits) // 8, "big")


licence = Path("COPYING").read_bytes()
Path("lzw.Z").write_bytes(compress(licence[:6000]))
Path("huffman.z").write_bytes(pack("abacabcab" * 40))
Path("noise").write_bytes(random.Random(1).randbytes(70000))
for name, method in ("deflated.zip", zipfile.ZIP_DEFLATED), ("stored.zip", zipfile.ZIP_STORED):
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr(zipfile.ZipInfo("licence"), licence, method)
