"""Takes the model of the EC2 API, about 4.5 MB of JSON, from the botocore package."""

import gzip
from pathlib import Path

from benches.runner import packages


def fill(folder: Path) -> None:
    packages.from_pypi("botocore==1.45.5", ["botocore/data/ec2/2016-11-15/service-2.json.gz"], folder)
    compressed = folder / "service-2.json.gz"
    (folder / "ec2.json").write_bytes(gzip.decompress(compressed.read_bytes()))
    compressed.unlink()


if __name__ == "__main__":
    packages.prepare(fill)
