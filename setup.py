"""Hand the metadata in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

config = ConfigParser(default_section="unused")
config.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
settings = config["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=Path(__file__).with_name("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license=settings["license"],
    python_requires=">=" + settings["min_python"],
    # So an editable install puts the checkout on the path, and nbdev finds tools/.
    package_dir={"": "."},
    packages=find_packages(include=[settings["lib_name"] + "*"]),
    package_data={settings["lib_name"]: ["py.typed", "*.pyi", "*/*.pyi"]},
    install_requires=settings["requirements"].split(),
    extras_require={name: wanted.split() for name, wanted in config["extras"].items()},
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
