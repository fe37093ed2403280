"""X.509: making a CA and the broker's certificate, and trying them as an agent will."""

import ipaddress
import ssl
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from coordinator_free.deploy.plan import is_address
from coordinator_free.errors import InputError

CA_DAYS = 3650
BROKER_DAYS = 730

_Key = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


class Pem(NamedTuple):
    content: bytes
    path: Path  # for messages


def new_key() -> bytes:
    return ec.generate_private_key(ec.SECP256R1()).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def new_ca(key: Pem) -> bytes:
    signer = _key(key)
    name = _name(f"coordinator-free CA {x509.random_serial_number() % 2**32:08x}")
    builder = (
        _builder(name, signer, CA_DAYS, is_ca=True)
        .issuer_name(name)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(signer.public_key()), critical=False)
    )
    return builder.sign(signer, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def new_broker_certificate(key: Pem, hosts: tuple[str, ...], ca: Pem, ca_key: Pem) -> bytes:
    signer = _key(ca_key)
    issuer = next((c for c in _certificates(ca) if c.public_key() == signer.public_key()), None)
    if issuer is None:
        raise InputError(f"{ca_key.path}: is not the key of {ca.path}; give a certificate and its own key")
    authority = x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key())
    with suppress(x509.ExtensionNotFound):  # another CA may have worked out its identifier in another way
        identifier = issuer.extensions.get_extension_for_class(x509.SubjectKeyIdentifier).value
        authority = x509.AuthorityKeyIdentifier.from_issuer_subject_key_identifier(identifier)
    names = [x509.IPAddress(ipaddress.ip_address(h)) if is_address(h) else x509.DNSName(h) for h in hosts]
    builder = (
        _builder(_name("coordinator-free broker"), _key(key), BROKER_DAYS, is_ca=False)
        .issuer_name(issuer.subject)
        .add_extension(authority, critical=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
    )
    return builder.sign(signer, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def certificates_alone(pem: Pem) -> bytes:
    """A user's file may hold a private key too, which must not travel with it."""
    return b"".join(c.public_bytes(serialization.Encoding.PEM) for c in _certificates(pem))


def expiry(pem: Pem) -> datetime:
    return _certificates(pem)[0].not_valid_after_utc


def ca_objection(ca: Pem) -> str | None:
    """With its remedy. One sound certificate will do, since a file may hold many CAs."""
    causes = []
    for certificate in _certificates(ca):
        kinds = {type(extension.value): extension for extension in certificate.extensions}
        constraints, usage = kinds.get(x509.BasicConstraints), kinds.get(x509.KeyUsage)
        if constraints and not constraints.value.ca:
            return None  # the broker's own, trusted as it stands
        if not usage or not usage.value.key_cert_sign:
            causes.append("it has no key usage for signing; issue it again with keyUsage=keyCertSign")
        elif not constraints or not constraints.critical:
            causes.append("it is not marked as a CA; issue it again with basicConstraints=critical,CA:TRUE")
        else:
            return None
    return causes[0]


def objection(certificate: Pem, key: Pem, ca: Pem | None, hosts: tuple[str, ...]) -> str | None:
    """Why an agent would refuse this certificate, found by real handshakes in memory."""
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.NamedTemporaryFile() as chain:  # ssl reads keys from files alone
        chain.write(certificates_alone(certificate) + key.content)
        chain.flush()
        try:
            server.load_cert_chain(chain.name, password="")
        except ssl.SSLError:
            return f"{key.path} is not its key in unencrypted PEM"
    client = ssl.create_default_context(cadata=certificates_alone(ca).decode() if ca else None)
    # Whatever Python runs here, agents may run on one that is strict (3.13) or that wants a root (3.11).
    client.verify_flags = (client.verify_flags | ssl.VERIFY_X509_STRICT) & ~ssl.VERIFY_X509_PARTIAL_CHAIN
    for host in hosts:
        up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
        ends = client.wrap_bio(down, up, server_hostname=host), server.wrap_bio(up, down, server_side=True)
        try:
            for end in ends * 3:
                with suppress(ssl.SSLWantReadError):
                    end.do_handshake()
        except ssl.SSLError as error:
            return str(getattr(error, "verify_message", error.reason)).rstrip(".")
    return None


def _builder(subject: x509.Name, key: _Key, days: int, *, is_ca: bool) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    usage = x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=is_ca,
        crl_sign=is_ca,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # a host's clock may be behind
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.BasicConstraints(is_ca, 0 if is_ca else None), critical=True)
        .add_extension(usage, critical=True)
    )


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _certificates(pem: Pem) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(pem.content)
    except (ValueError, x509.InvalidVersion):
        raise InputError(f"{pem.path}: holds no certificate; give one in PEM") from None


def _key(pem: Pem) -> _Key:
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        if isinstance(key := serialization.load_pem_private_key(pem.content, None), _Key):
            return key
    raise InputError(f"{pem.path}: holds no usable key; give an RSA or EC key in unencrypted PEM")
