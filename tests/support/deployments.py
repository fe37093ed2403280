"""Writing a deployment, and running its bundles as they are."""

import io
import json
from contextlib import redirect_stdout

import typer

from coordinator_free.cli.deploy import deploy as command
from tests.support.commands import BIN
from tests.support.grids import TWELVE_BUS
from tests.support.live import LiveGrid, Mosquitto

# Names that mean something to a topic, an ACL, YAML, a shell or systemd, or that could share a label.
AWKWARD_NAMES = [
    "Île 1/+#",
    "île-1",
    "a \"b\" 'c' \\d: `e`",
    "$HOME ${X} $(id) $$",
    "%c %u %i 100%",
    "broker",
    "y",
    "1e3",
]

_app = typer.Typer()
_app.command()(command)


def deploy(folder, *options, grid=TWELVE_BUS):
    """What it prints. It runs in this process, so bad input raises InputError."""
    with redirect_stdout(io.StringIO()) as printed:
        _app([*map(str, [grid, "-o", folder, *options])], standalone_mode=False)
    return printed.getvalue()


def awkward_grid(path):
    """Each generator has an area to itself, so all are on, at a cost of 1 + 2 + ... + 8."""
    generators = [
        {"name": name, "area": f"#{name}", "line": f"+/{name}", "cost": cost}
        for cost, name in enumerate(AWKWARD_NAMES, 1)
    ]
    path.write_text(json.dumps({"name": "a grid/#%c $x", "generators": generators}))
    return path


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def sourcing(environment_file, *command):
    """The command, run with a bundle's variables. They are quoted alike for sh and systemd."""
    return ["sh", "-c", f'set -a; . ./{environment_file}; exec "$@"', "sh", *command]


class BundledBroker(Mosquitto):
    """The broker's bundle, on loopback alone, and as whoever runs the tests."""

    def __init__(self, bundle, port):
        self.bundle, self.port, self.url = bundle, port, f"mqtts://127.0.0.1:{port}"
        self._configuration, self.process = bundle / "local.conf", None

    def start(self):
        written = (self.bundle / "mosquitto.conf").read_text()
        local = written.replace(f"listener {self.port}\n", f"listener {self.port} 127.0.0.1\n")
        assert local != written
        self._configuration.write_text(f"user root\n{local}")
        return super().start()


class BundledGrid(LiveGrid):
    """A LiveGrid whose agents, known by their labels, run from the bundles of the systemd target."""

    def __init__(self, folder, broker, options=("--beat", "0.25")):
        super().__init__(folder, folder / "operator" / "grid.toml", options, broker)
        self.names = sorted(path.name for path in (folder / "hosts").iterdir() if path.is_dir())

    def on_host(self, name):
        return []

    def agent(self, name, *options, grid=None, state="state"):
        command = sourcing(
            "agent.env", BIN / "cfree-agent", "--state", state, "--json", *self.options, *options
        )
        return self.spawn(*self.on_host(name), *command, cwd=self.folder / "hosts" / name)

    def as_user(self, bundle, command, *arguments):
        """A `cfree` command with a bundle's credential."""
        variables = "agent.env" if bundle.startswith("hosts/") else "cfree.env"
        line = sourcing(variables, BIN / "cfree", command, "grid.toml", *arguments)
        return self.spawn(*self.on_host(bundle), *line, cwd=self.folder / bundle)

    def status(self, bundle):
        process = self.as_user(bundle, "status", "--json")
        assert process.exits() == 0, process.log
        return process.schedules[0]
