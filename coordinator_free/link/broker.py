"""Where the brokers are, and how to prove who we are to them."""

import ssl
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

from coordinator_free.errors import InputError

DEFAULT_URL = "mqtt://127.0.0.1:1883"
DEFAULT_PREFIX = "cfree"
MAX_BROKERS = 5

# The options that `cfree` and `cfree-agent` share, each also a CFREE_* variable.
HELP = {
    "broker": "A broker, as mqtt://host:port or mqtts://host:port. Repeat it to use several at once.",
    "username": "The user name at the broker.",
    "password_file": "A file whose first line is the password.",
    "ca_file": "The CA certificate that signed the broker's (default: the system's CAs).",
    "cert_file": "A client certificate, for a broker that asks for one.",
    "key_file": "The client certificate's private key.",
    "topic_prefix": "The first topic levels, ahead of the grid's name.",
    "escape_dots": "Write a `.` in a name as %2E in topics, for NATS and RabbitMQ. All must use it, or none.",
}


@dataclass(frozen=True)
class Broker:
    """`url` may list several, with commas or spaces between them. They share everything else.

    Secrets stay in their files, and are read again for each connection.
    """

    url: str = DEFAULT_URL
    username: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    topic_prefix: str = DEFAULT_PREFIX
    escape_dots: bool = False

    def each(self) -> list["Broker"]:
        urls = dict.fromkeys(self.url.replace(",", " ").split() or [self.url])
        return [replace(self, url=url) for url in urls]

    def check(self) -> "Broker":
        """Raise InputError now for whatever would fail at every connection."""
        self._check_urls()
        self.password()
        prefix = self.topic_prefix
        if (
            not 0 < len(prefix) <= 200
            or prefix[0] == "$"
            or set(prefix) & set("+#")
            or not prefix.isprintable()
        ):
            raise InputError(
                f"--topic-prefix: {prefix!r} cannot start a topic; leave out +, # and a leading $"
            )
        return replace(self, url=", ".join(broker.url for broker in self.each()))

    def _check_urls(self) -> None:
        if "@" in self.url:  # not echoed, since it may hold a password
            raise InputError("--broker: the URL holds credentials; use --username and --password-file")
        brokers = self.each()
        if len(brokers) > MAX_BROKERS:
            raise InputError(f"--broker: {len(brokers)} are given; use at most {MAX_BROKERS}")
        for broker in brokers:
            broker.address()
            broker.tls_context()
        if len({broker.secure for broker in brokers}) > 1:
            raise InputError(
                "--broker: some are encrypted and some are not, and all carry the same; use mqtts:// for each"
            )

    @property
    def secure(self) -> bool:
        return self.url.lower().startswith("mqtts:")

    def address(self) -> tuple[str, int]:
        try:
            parts = urlsplit(self.url)
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
            sound = parts.scheme in ("mqtt", "mqtts") and host and port != 0 and parts.path in ("", "/")
        except ValueError:
            sound = False
        if not sound:
            raise InputError(
                f"--broker: {self.url!r} is no broker URL; write mqtt://host:port or mqtts://host:port"
            )
        return host, port or (8883 if self.secure else 1883)

    def password(self) -> str | None:
        if self.password_file is None:
            return None
        if self.username is None:
            raise InputError("--password-file: a password needs a user; add --username")
        try:
            with self.password_file.open(encoding="utf-8-sig") as file:
                return file.readline(4096).rstrip("\r\n")
        except (OSError, UnicodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "not UTF-8 text"
            raise InputError(
                f"{self.password_file}: cannot be read ({cause}); check --password-file"
            ) from None

    def tls_context(self) -> ssl.SSLContext | None:
        """The broker's certificate and host name are always checked."""
        files = [str(file) for file in (self.ca_file, self.cert_file, self.key_file) if file]
        if not self.secure:
            if files:
                raise InputError(
                    f"--broker: {self.url} is not encrypted, yet {files[0]} is given; use mqtts://"
                )
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise InputError(
                f"{', '.join(files)}: cannot be loaded ({error.strerror}); "
                "give readable, unencrypted PEM files"
            ) from None
        return context
