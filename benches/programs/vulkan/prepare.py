"""Takes the Vulkan registry from conda-forge's package of the headers."""

from pathlib import Path

from benches.runner import packages


def fill(folder: Path) -> None:
    members = ["share/vulkan/registry/vk.xml", "share/vulkan/registry/video.xml"]
    packages.from_conda_forge("libvulkan-headers=1.4.341.0", members, folder)


if __name__ == "__main__":
    packages.prepare(fill)
