"""Takes the largest register descriptions of two vendors from the cmsis-svd package."""

from pathlib import Path

from benches.runner import packages

MODELS = ["Freescale/MKV58F24.svd", "Atmel/ATSAMA5D34.svd"]


def fill(folder: Path) -> None:
    packages.from_pypi("cmsis-svd==0.4", [f"cmsis-svd-0.4/cmsis_svd/data/{model}" for model in MODELS], folder)


if __name__ == "__main__":
    packages.prepare(fill)
