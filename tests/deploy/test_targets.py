"""What each target is given, checked by that target's own tools where they need no engine."""

import base64
import re
import subprocess
from dataclasses import replace

import kubernetes_validate
import pytest
import yaml

from coordinator_free import load_grid
from coordinator_free.deploy.names import label
from tests.support.deployments import AWKWARD_NAMES, awkward_grid, contents, deploy, sourcing
from tests.support.grids import EXAMPLES, TWELVE_BUS
from tests.support.needs import need_program

TARGETS = ["compose", "systemd", "kubernetes"]


def documents(*paths):
    return [document for path in paths for document in yaml.safe_load_all(path.read_text())]


def agents_grid(folder, target, name):
    if target == "kubernetes":
        secrets = {s["metadata"]["name"]: s["data"] for s in documents(folder / "secrets/kubernetes.yaml")}
        (folder / "own.toml").write_bytes(base64.b64decode(secrets[f"agent-{name}"]["grid.toml"]))
    places = {"compose": f"agent/grids/{name}/grid.toml", "systemd": f"hosts/{name}/grid.toml"}
    return load_grid(folder / places.get(target, "own.toml"))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("example", ["twelve-bus.toml", "valley.toml"])
def test_each_agent_gets_its_own_costs_alone(tmp_path, target, example):
    deploy(tmp_path, "--target", target, "--lease", "7.5", grid=EXAMPLES / example)
    whole = replace(load_grid(EXAMPLES / example), lease_s=7.5)
    for rank, generator in enumerate(whole.generators):
        assert agents_grid(tmp_path, target, label(generator.name)) == whole.with_costs(
            {rank: generator.costs}
        )
    assert load_grid(tmp_path / "viewer/grid.toml") == whole.with_costs({})


@pytest.mark.parametrize("target", TARGETS)
def test_secrets_are_private_ignored_by_git_and_never_printed(tmp_path, target):
    printed = deploy(tmp_path, "--target", target)
    passwords = [path.read_bytes().strip() for path in (tmp_path / "secrets/passwords").iterdir()]
    assert len(set(passwords)) == 8 + 2
    ca_key = (tmp_path / "secrets/ca.key").read_bytes()
    signs = [*passwords, b"-----BEGIN PRIVATE KEY", b":$7$101$", b"kind: Secret"]
    holders = {name for name, content in contents(tmp_path).items() if any(s in content for s in signs)}
    assert {(tmp_path / name).stat().st_mode & 0o777 for name in holders} == {0o600}
    assert [name for name, content in contents(tmp_path).items() if ca_key in content] == ["secrets/ca.key"]
    assert not any(sign.decode() in printed for sign in signs)

    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    listed = subprocess.check_output(
        ["git", "ls-files", "--others", "--exclude-standard"], cwd=tmp_path, text=True
    )
    assert listed
    assert holders.isdisjoint(listed.splitlines())


def test_a_host_gets_no_password_but_its_own(tmp_path):
    deploy(tmp_path, "--target", "systemd")
    bundle = b"".join(contents(tmp_path / "hosts/g1").values())
    passwords = contents(tmp_path / "secrets/passwords")
    assert [user for user, password in passwords.items() if password.strip() in bundle] == ["g1"]
    assert b"PRIVATE KEY" not in bundle


def test_labels_are_distinct_and_valid_host_names():
    names = [*AWKWARD_NAMES, "g1", "G1", "g-1", "g 1", "g_1", "g--1", "-", "发电机", "x" * 100, "x" * 99, "7"]
    labels = [label(name) for name in [*names, label("G1"), "operator"]]
    assert len(set(labels)) == len(labels)
    assert all(re.fullmatch(r"[a-z]([a-z0-9-]{0,38}[a-z0-9])?", each) for each in labels), labels
    # A changed label would part a generator from its journal.
    assert (label("g1"), label("Île 1")) == ("g1", "ile-1--9cd27603d9ba")


def test_names_stay_text_in_environment_files(tmp_path):
    deploy(tmp_path / "out", "--target", "systemd", grid=awkward_grid(tmp_path / "grid.json"))
    for name in AWKWARD_NAMES:
        command = sourcing("agent.env", "printenv", "CFREE_NAME")
        assert (
            subprocess.check_output(command, cwd=tmp_path / "out/hosts" / label(name), text=True)
            == f"{name}\n"
        )


def test_systemd_accepts_the_units(tmp_path):
    deploy(tmp_path, "--target", "systemd")
    instance = tmp_path / f"hosts/g1/cfree-agent@{label('Île 1')}.service"
    instance.symlink_to("cfree-agent@.service")
    units = [instance, tmp_path / "broker/cfree-broker.service"]
    verdict = subprocess.run(
        [need_program("systemd-analyze"), "verify", *units], capture_output=True, text=True
    )
    assert (verdict.returncode, verdict.stdout + verdict.stderr) == (0, "")


@pytest.mark.parametrize("options", [[], ["--insecure"], ["--broker", "mqtts://mqtt.example.org"]])
def test_kubernetes_manifests_fit_the_schema_and_each_other(tmp_path, options):
    grid = awkward_grid(tmp_path / "grid.json")
    deploy(tmp_path, "--target", "kubernetes", "--image", "registry.example.org/cfree:1", *options, grid=grid)
    objects = documents(tmp_path / "grid.yaml", tmp_path / "secrets/kubernetes.yaml")
    for each in {each["kind"]: each for each in objects}.values():
        kubernetes_validate.validate(each, kubernetes_validate.utils.latest_version(), strict=True)

    secrets = {each["metadata"]["name"]: each["data"] for each in objects if each["kind"] == "Secret"}
    names = []
    for agent in (each for each in objects if each["kind"] == "StatefulSet"):
        assert re.fullmatch(r"[a-z][a-z0-9-]{0,50}[a-z0-9]", agent["metadata"]["name"])
        pod = agent["spec"]["template"]["spec"]
        variables = {each["name"]: each["value"] for each in pod["containers"][0]["env"]}
        files = {f"/etc/cfree/{name}" for name in secrets[pod["volumes"][0]["secret"]["secretName"]]}
        assert {"/etc/cfree/grid.toml", *(v for k, v in variables.items() if k.endswith("_FILE"))} == files
        names.append(variables["CFREE_NAME"].replace("$$", "$"))
    assert sorted(names) == sorted(AWKWARD_NAMES)


def test_the_schema_check_can_fail(tmp_path):
    deploy(tmp_path, "--target", "kubernetes", grid=TWELVE_BUS)
    agent = documents(tmp_path / "grid.yaml")[-1]
    agent["spec"]["template"]["spec"]["containers"][0]["readinesProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(agent, kubernetes_validate.utils.latest_version(), strict=True)
