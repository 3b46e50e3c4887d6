"""The template program in Jinja2. The model is objects, which Jinja2 reads faster than dicts."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import jinja2

T = TypeVar("T")
WORDS: list[str] = (
    "account address amount batch cache code count customer date entry group id index invoice item key "
    "label limit line name order owner price product rate region size status tax total user value"
).split()


@dataclass(slots=True)
class Package:
    name: str
    classes: list[Type] = field(default_factory=list)


@dataclass(slots=True)
class Type:
    name: str
    size: int
    package: Package | None = None
    base: Type | None = None
    fields: list[Field] = field(default_factory=list)


@dataclass(slots=True)
class Field:
    name: str
    title: str
    slot: int
    type: Type
    is_link: bool
    mutable: bool
    owner: Type


class Sample:
    """Draws the sequence of support/sample.jtp."""

    seed: int = 1

    def random(self, n: int) -> int:
        self.seed = self.seed * 48271 % 2147483647
        return self.seed % n

    def pick(self, items: Sequence[T]) -> T:
        return items[self.random(len(items))]


def build_model() -> list[Package]:
    sample = Sample()
    primitives = [Type("int", 4), Type("long", 8), Type("char", 2), Type("byte", 1)]
    packages: list[Package] = []
    classes: list[Type] = []
    for p in range(40):
        package = Package(f"{sample.pick(WORDS)}{p}")
        packages.append(package)
        for _ in range(50):
            c = Type(f"{sample.pick(WORDS).capitalize()}{len(classes)}", 8, package)
            package.classes.append(c)
            classes.append(c)
    for c in classes:
        c.base = sample.pick(classes)
        for slot in range(6 + sample.random(12)):
            name = f"{sample.pick(WORDS)}{slot}"
            is_link = sample.random(4) == 0
            target = sample.pick(classes if is_link else primitives)
            c.fields.append(Field(name, name.capitalize(), slot, target, is_link, sample.random(3) > 0, c))
    return packages


def main() -> None:
    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True)
    template = environment.from_string(Path(__file__).with_name("class.jinja").read_text())
    packages = build_model()
    for version in range(1, int(sys.argv[1]) + 1):
        for package in packages:
            for c in package.classes:
                sys.stdout.write(template.render(c=c, version=version))


if __name__ == "__main__":
    main()
