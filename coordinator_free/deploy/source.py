"""The code that agents run. It is on no index or registry, so a deployment carries a copy of it."""

import hashlib
import os
from importlib import metadata, util
from pathlib import Path
from typing import NamedTuple

import tomli_w

from coordinator_free.deploy.folder import File, Files, public, template, under
from coordinator_free.deploy.plan import Plan, Target

AGENT_UID = 10001  # as in the Dockerfile

_DISTRIBUTION = "coordinator-free"
_PACKAGES = {"coordinator_free": "coordinator_free", "cfree_agent": "agent/cfree_agent"}
_FOLDER = "source"


class Source(NamedTuple):
    image: str
    context: str | None  # relative to the output folder; None if the image is ready
    files: Files


def find_source(plan: Plan) -> Source:
    if plan.source:
        context = Path(os.path.relpath(plan.source.resolve(), plan.output.resolve())).as_posix()
        return Source(plan.image or f"{_DISTRIBUTION}:local", context, {})
    if plan.image and plan.target is Target.COMPOSE:
        return Source(plan.image, None, {})
    files = _installed_project()
    # Other code gets another tag, so that `up` builds again after an upgrade.
    tag = hashlib.sha256(b"".join(files[name].content for name in sorted(files))).hexdigest()[:12]
    return Source(plan.image or f"{_DISTRIBUTION}:{tag}", _FOLDER, under(_FOLDER, files))


def _installed_project() -> Files:
    """The running installation, laid out as a clone is, so that one Dockerfile serves both."""
    distribution = metadata.distribution(_DISTRIBUTION)
    files = {
        "pyproject.toml": public(_pyproject(distribution)),
        "README.md": public(
            f"The code of {_DISTRIBUTION} {distribution.version}, copied by `cfree deploy`.\n"
        ),
        "LICENSE": public(distribution.read_text("licenses/LICENSE") or "MIT\n"),
        "agent/Dockerfile": template("Dockerfile"),
        ".dockerignore": template("dockerignore"),
    }
    for package, place in _PACKAGES.items():
        spec = util.find_spec(package)
        assert spec and spec.origin
        root = Path(spec.origin).parent
        for path in sorted(root.rglob("*")):
            if path.is_file() and "__pycache__" not in (inside := path.relative_to(root)).parts:
                files[f"{place}/{inside.as_posix()}"] = File(path.read_bytes())
    return files


def _pyproject(distribution: metadata.Distribution) -> str:
    requirements = distribution.requires or []
    marker = "; extra == 'dashboard'"
    project = {
        "name": _DISTRIBUTION,
        "version": distribution.version,
        "requires-python": distribution.metadata["Requires-Python"],
        "dependencies": [item for item in requirements if "extra ==" not in item],
        "optional-dependencies": {"dashboard": [i.removesuffix(marker) for i in requirements if marker in i]},
        "scripts": {e.name: e.value for e in distribution.entry_points.select(group="console_scripts")},
    }
    return tomli_w.dumps(
        {
            "build-system": {"requires": ["hatchling>=1.27"], "build-backend": "hatchling.build"},
            "project": project,
            # A .gitignore further up must not empty the wheel.
            "tool": {
                "hatch": {
                    "build": {"ignore-vcs": True, "targets": {"wheel": {"packages": [*_PACKAGES.values()]}}}
                }
            },
        }
    )
