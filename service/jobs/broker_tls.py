"""Verifying the certificate of a rediss:// broker, which Celery does not do unless it is told to."""

import ssl
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

# The values of ssl_cert_reqs that Celery takes. To a client, "optional" means the same as "required".
_VERIFYING = ("required", "CERT_REQUIRED", "optional", "CERT_OPTIONAL")
_NOT_VERIFYING = ("none", "CERT_NONE")
_FILE_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
# Celery takes several URLs in one, to fail over between.
_SEPARATOR = ";"


def with_verification(broker_url: str) -> str:
    """The URL with the checks of chain and host name turned on, wherever it does not set them itself."""
    return _SEPARATOR.join(map(_one_with_verification, broker_url.split(_SEPARATOR)))


def accepts_any_certificate(broker_url: str) -> bool:
    return any(options.get("ssl_cert_reqs") in _NOT_VERIFYING for options in _tls_options(broker_url))


def mistake_in_options(broker_url: str) -> str | None:
    """What is wrong with the URL's TLS options. At run time it would only look like a broker that is down."""
    for options in _tls_options(broker_url):
        if options.get("ssl_cert_reqs", "required") not in (*_VERIFYING, *_NOT_VERIFYING):
            return "ssl_cert_reqs must be `required` or `none`."
        for name in _FILE_OPTIONS:
            if name not in options:
                continue
            try:
                Path(options[name]).open("rb").close()
            except OSError as error:
                return f"the file in {name} cannot be read ({error.strerror}). Give the path of a PEM file."
    return None


def certificate_refusal(error: BaseException | None) -> str | None:
    """Why the broker's certificate was refused, if that is what lies behind a failure to connect."""
    while error is not None:
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"The broker's certificate was refused ({error.verify_message.rstrip('.')}). In CFSS_BROKER_URL, "
                "use a host name that it lists, and give a private CA as ?ssl_ca_certs=FILE."
            )
        error = error.__cause__ or error.__context__
    return None


def _one_with_verification(url: str) -> str:
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    verifying = options.setdefault("ssl_cert_reqs", "required") in _VERIFYING
    # Before version 6, redis-py checks the host name only if it is asked to.
    options.setdefault("ssl_check_hostname", "true" if verifying else "false")
    return f"{address}?{urlencode(options)}"


def _tls_options(broker_url: str) -> list[dict[str, str]]:
    urls = broker_url.split(_SEPARATOR)
    return [dict(parse_qsl(url.partition("?")[2])) for url in urls if url.startswith("rediss://")]
