"""Prints, for pip, the lowest version that pyproject.toml allows of each dependency."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    if ";" in requirement:  # It only narrows another, on some platform.
        continue
    if not (bound := re.match(r"([\w.-]+)>=([\d.]+)", requirement)):
        raise SystemExit(f"Give {requirement} a lower bound in pyproject.toml, as in name>=1.2.")
    print(f"{bound[1]}=={bound[2]}")
