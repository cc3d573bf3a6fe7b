from __future__ import annotations

import argparse

from tools.generate import DEFAULT_SIZE, FEATURES, generate


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes a random C program that is full of pointers.")
    parser.add_argument("seed", type=int)
    parser.add_argument("--size", type=int, default=DEFAULT_SIZE, help="the number of functions")
    parser.add_argument(
        "--without", nargs="+", default=[], choices=FEATURES, metavar="FEATURE", help="%(choices)s"
    )
    arguments = parser.parse_args()
    try:
        print(generate(arguments.seed, arguments.size, arguments.without), end="")
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
