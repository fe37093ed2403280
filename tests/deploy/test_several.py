"""Several brokers, a rolling grid's feeders, and what keeps two deployments apart."""

import base64
import json
import subprocess

import kubernetes_validate
import pytest
import yaml

from coordinator_free import load_grid
from coordinator_free.errors import InputError
from tests.support.deployments import contents, deploy, sourcing
from tests.support.grids import EXAMPLES
from tests.support.needs import need_program


def variable(bundle, file, name):
    return subprocess.check_output(sourcing(file, "printenv", name), cwd=bundle, text=True).strip()


def compose(folder):
    return yaml.safe_load((folder / "docker-compose.yml").read_text())


def manifests(folder):
    texts = [(folder / name).read_text() for name in ("grid.yaml", "secrets/kubernetes.yaml")]
    return [each for text in texts for each in yaml.safe_load_all(text)]


def test_a_second_broker_joins_a_compose_deployment(tmp_path):
    deploy(tmp_path)
    one = compose(tmp_path)
    assert "new certificate" in deploy(tmp_path, "--brokers", 2)
    two = compose(tmp_path)
    assert (two["name"], two["services"]["broker"]) == (one["name"], one["services"]["broker"])
    assert two["services"]["g1"]["environment"]["CFREE_BROKER"] == "mqtts://broker:8883,mqtts://broker-2:8883"
    assert two["services"]["broker-2"]["ports"] == ["127.0.0.1:${CFREE_BROKER_2_PORT:-8884}:8883"]
    assert variable(tmp_path / "viewer", "cfree.env", "CFREE_BROKER").endswith(",mqtts://127.0.0.1:8884")


def test_with_systemd_each_broker_has_a_host_that_the_certificate_names(tmp_path):
    deploy(tmp_path, "--target", "systemd", "--brokers", 2, "--host", "a.example.org", "--host", "fd00::2")
    urls = variable(tmp_path / "hosts/g1", "agent.env", "CFREE_BROKER")
    assert urls == "mqtts://a.example.org:8883,mqtts://[fd00::2]:8883"
    for name in (["-verify_hostname", "a.example.org"], ["-verify_ip", "fd00::2"]):
        verify = [need_program("openssl"), "verify", "-CAfile", "hosts/g1/ca.crt", *name, "broker/broker.crt"]
        subprocess.run(verify, cwd=tmp_path, check=True, capture_output=True)


def test_kubernetes_has_every_service_and_secret_that_is_named(tmp_path):
    deploy(tmp_path, "--target", "kubernetes", "--brokers", 3)
    objects = {(each["kind"], each["metadata"]["name"]): each for each in manifests(tmp_path)}
    for (kind, name), each in objects.items():
        if kind in ("StatefulSet", "Deployment"):
            service, pod = objects["Service", each["spec"].get("serviceName", name)], each["spec"]["template"]
            assert service["spec"]["selector"].items() <= pod["metadata"]["labels"].items()
            assert (service["spec"].get("clusterIP") == "None") == (kind == "StatefulSet")
            assert ("Secret", pod["spec"]["volumes"][0]["secret"]["secretName"]) in objects
    for key in [("Deployment", "broker-3"), ("Service", "broker-3"), ("Service", "agent-g1")]:
        kubernetes_validate.validate(objects[key], kubernetes_validate.utils.latest_version(), strict=True)


def test_two_folders_of_one_name_share_no_volume_and_an_earlier_one_keeps_its_own(tmp_path):
    here, there = tmp_path / "a/Site", tmp_path / "b/Site"
    deploy(here), deploy(there)
    assert compose(here)["name"] != compose(there)["name"]
    (there / "docker-compose.yml").write_text("services: {}\n")  # Compose named it after its folder
    deploy(there, "--force")
    assert compose(there)["name"] == "site"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--brokers 0", "use 1 to 5"),
        ("--brokers 2 --broker mqtts://mqtt.example.org", "leave one of them out"),
        ("--brokers 2 --target systemd --host a.example.org", "a host of its own"),
        ("--brokers 2 --port 65535", "use a lower one"),
        ("--broker mqtts://a.example.org --broker mqtt://b.example.org", "unencrypted"),
        ("--project-name Site", "lower-case"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        deploy(tmp_path / "out", *options.split())


def test_a_ca_with_no_key_usage_is_refused_on_every_python(tmp_path):
    new = ["req", "-x509", "-nodes", "-newkey", "ed25519", "-subj", "/CN=x", "-keyout", "key", "-out", "crt"]
    subprocess.run([need_program("openssl"), *new], cwd=tmp_path, check=True, capture_output=True)
    for options in (["--ca-key-file", tmp_path / "key"], ["--broker", "mqtts://mqtt.example.org"]):
        with pytest.raises(InputError, match="keyUsage=keyCertSign"):
            deploy(tmp_path / "out", "--ca-file", tmp_path / "crt", *options)


@pytest.fixture
def factory(tmp_path):
    sites = EXAMPLES / "sites"
    text = (sites / "factory.toml").read_text().replace("factory.forecast", f"{sites}/factory.forecast")
    (tmp_path / "factory.toml").write_text(f"rolling = true\n{text}")
    return tmp_path / "factory.toml"


@pytest.mark.parametrize("target", ["compose", "systemd", "kubernetes"])
def test_an_agent_gets_its_own_series_and_no_others(factory, tmp_path, target):
    deploy(out := tmp_path / "out", "--target", target, grid=factory)
    whole = load_grid(factory)
    for name, files in [("pv", 1), ("utility", 2), ("battery", 0)]:
        folder = out / ("agent/grids" if target == "compose" else "hosts") / name
        if target == "kubernetes":
            folder.mkdir(parents=True)
            for file, data in next(
                e for e in manifests(out) if "data" in e and e["metadata"]["name"] == f"agent-{name}"
            )["data"].items():
                (folder / file).write_bytes(base64.b64decode(data))
        rank = whole.ranks[name]
        assert load_grid(folder / "grid.toml") == whole.with_costs({rank: whole.generators[rank].costs})
        assert [path.name.split(".")[1] for path in folder.glob("generator.*")] == [name] * files
        others = [
            table
            for table in (folder / "grid.toml").read_text().split("[[generators]]")[1:]
            if name not in table
        ]
        assert {line.split(" = ")[0] for table in others for line in table.split("\n") if line} == {
            "name",
            "area",
        }
    assert load_grid(out / "plants/pv/grid.toml") == whole.with_costs({})


@pytest.mark.slow
def test_a_feeder_may_use_its_own_topics_alone(secured, tmp_path):
    site = {"name": "site", "slot_length": "1h", "horizon": 2, "rolling": True}
    generators = [
        {"name": name, "area": "A", "max_kw": 100, "cost_per_kwh": n} for n, name in enumerate("ab", 1)
    ]
    (path := tmp_path / "site.json").write_text(
        json.dumps(site | {"areas": [{"name": "A", "demand_kw": 50}], "generators": generators})
    )
    with secured(tmp_path / "out", grid=path) as live:
        live.start().agreed()
        forecaster = f"forecasters/{next((live.folder / 'forecasters').glob('a*')).name}"
        own = [
            live.as_user(forecaster, "set", "A", "demand_kw=70"),
            live.as_user("plants/a", "set", "a", "max_kw=60"),
        ]
        others = [
            live.as_user(forecaster, "set", "b", "max_kw=1"),
            live.as_user("plants/a", "set", "A", "demand_kw=1"),
        ]
        assert [each.exits() for each in own] == [0, 0], [each.log for each in own]
        assert [(each.exits(), "denies cfree/site/input/" in each.log) for each in others] == [(1, True)] * 2
        live.agreed(lambda plan: [row["mw"] for row in plan["on"] if row["slot"] == 1] == [0.06, 0.01])

        login = '-h 127.0.0.1 --cafile ca.crt -u "$CFREE_USERNAME" -P "$(cat password)"'
        listen = (
            f"{need_program('mosquitto_sub')} {login} -p {live.broker.port} -t '#' -F %t --retained-only -W 2"
        )
        heard = live.spawn(*sourcing("cfree.env", "sh", "-c", listen), cwd=live.folder / "plants/a")
        heard.exits()
        assert sorted(heard.out) == ["cfree/site/ack/generator/a\n", "cfree/site/setpoint/a\n"]
        assert "ACL" not in live.story()
    passwords = contents(live.folder / "secrets/passwords")
    bundle = b"".join(contents(live.folder / "plants/a").values())
    assert [user for user, password in passwords.items() if password.strip() in bundle] == ["plant.a"]
