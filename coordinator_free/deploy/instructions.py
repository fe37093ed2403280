"""What `cfree deploy` prints: what it wrote, how safe that is, and the commands to run next."""

from collections.abc import Iterator
from shlex import quote

from coordinator_free.deploy.kubernetes import MANIFESTS, SECRET_MANIFESTS, namespace
from coordinator_free.deploy.plan import Plan, Target
from coordinator_free.deploy.source import Source
from coordinator_free.link.broker import DEFAULT_PREFIX
from coordinator_free.wording import counted, list_names


def instructions(plan: Plan, source: Source, notes: list[str], has_operator: bool) -> str:
    count, folder = len(plan.labels), plan.output.absolute()
    renamed = [
        f"{g.name!r} as {label}"
        for g, label in zip(plan.grid.generators, plan.labels, strict=True)
        if g.name != label
    ]
    lines = [
        f"Wrote {counted(count, 'agent')} of {plan.grid.name} for {plan.target} to {folder}",
        *([f"Services, folders and users know {list_names(renamed, most=4)}."] if renamed else []),
        *_security(plan),
        *notes,
        _code(plan, source),
        "",
        "Next, in that folder:",
        *(f"  {command}" for command in _start(plan, source)),
        "Then, to see the schedule:",
        *(f"  {command}" for command in _look(plan, has_operator)),
    ]
    return "\n".join(lines)


def _security(plan: Plan) -> Iterator[str]:
    if plan.insecure:
        yield "INSECURE: whoever can reach the broker, or listen on the way, can command every generator."
    elif plan.own_users:
        yield "Secured by TLS, an ACL, and passwords for each agent, operator and viewer (read-only)."
    if plan.feeders:
        yield "Each plant and each area's forecaster has a credential, in plants/ and forecasters/."
    if plan.username:
        yield "Everyone shares one user, so the broker cannot stop one agent from speaking as another."
    elif plan.broker and plan.own_users:
        yield "Add broker/passwords and broker/acl to your broker; secrets/passwords has them unhashed."
    if plan.target is Target.SYSTEMD and not plan.broker and not plan.hosts:
        yield f"Agents dial {plan.agent_url}: make each name resolve, or deploy again with --host."


def _code(plan: Plan, source: Source) -> str:
    if source.context is None:
        return f"Agents run the image {source.image}."
    what = "your clone" if plan.source else f"a copy of the installed code, in {source.context}/"
    made = "Agents are installed" if plan.target is Target.SYSTEMD else f"The image {source.image} is built"
    return f"{made} from {what}."


def _start(plan: Plan, source: Source) -> Iterator[str]:
    context = quote(source.context or "")
    match plan.target:
        case Target.COMPOSE:
            yield "docker compose up --build --wait"
        case Target.SYSTEMD:
            if not plan.broker:
                yield f"# Copy broker to {list_names(plan.new_brokers)}. There, with Mosquitto 2, as root:"
                yield "broker/install.sh && systemctl enable --now cfree-broker"
            first = plan.labels[0]
            yield f"# Copy {context} and hosts/{first} to that generator's host, and so on. There, as root:"
            yield f"python3 -m venv /opt/cfree && /opt/cfree/bin/pip install {context}/"
            yield f"{first}/install.sh && systemctl enable --now cfree-agent@{first}"
        case Target.KUBERNETES:
            yield f"docker build -t {source.image} -f {context}/agent/Dockerfile {context}"
            yield (
                f"docker push {source.image}"
                if plan.image
                else "# Load it on every node, or deploy again with --image REGISTRY/NAME:TAG and push it."
            )
            yield f"kubectl apply --server-side -f {MANIFESTS} -f {SECRET_MANIFESTS}"


def _look(plan: Plan, has_operator: bool) -> Iterator[str]:
    if plan.target is Target.KUBERNETES and not plan.broker:
        for index, name in enumerate(plan.new_brokers):
            ports = f"{plan.broker_port + index}:{plan.broker_port}"
            yield f"kubectl -n {namespace(plan)} port-forward service/{name} {ports} &"
    if has_operator:
        yield "cd operator && . ./cfree.env && cfree status grid.toml"
    else:
        prefix = "" if plan.topic_prefix == DEFAULT_PREFIX else f" --topic-prefix {quote(plan.topic_prefix)}"
        dots = " --escape-dots" if plan.escape_dots else ""
        yield f"cfree status GRID --broker {quote(plan.operator_url)}{prefix}{dots}"
