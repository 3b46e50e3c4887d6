"""Writes 50 MB of prose-like lines: made-up words with a natural spread of frequencies, numbers and dates."""

import itertools
import random
import sys
from pathlib import Path

SIZE = 50_000_000
VOCABULARY = 30_000
SYLLABLES = "a an ar be ca col de di en er for ge i in la le lo mi ne o on our pa re ri se so sta te the ti u".split()


def main() -> None:
    chance = random.Random(1)
    words = ["".join(chance.choices(SYLLABLES, k=chance.randint(1, 4))) for _ in range(VOCABULARY)]
    words[40], words[90] = "colour", "Colour"
    weights = list(itertools.accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))
    written = 0
    with (Path(sys.argv[1]) / "input.txt").open("w", encoding="ascii", newline="\n") as file:
        while written < SIZE:
            line = chance.choices(words, cum_weights=weights, k=chance.randint(6, 16))
            if chance.random() < 0.2:
                line[2] = f"{chance.randint(1990, 2030)}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"
            if chance.random() < 0.3:
                line[4] += chance.choice([",", "; ", f"  {chance.randrange(1000)}"])
            written += file.write(" ".join(line) + ".\n")


if __name__ == "__main__":
    main()
