import pytest

from service.outbound.policy import refusal

ALLOWED = ["feeds.example", "hooks.example:8443", "*.agency.example", "[::1]:9"]


@pytest.mark.parametrize(
    "url",
    [
        "https://feeds.example/a?b",
        "http://FEEDS.example:81",
        "https://hooks.example:8443/",
        "https://a.b.agency.example",
        "http://[::1]:9/",
    ],
)
def test_listed_hosts_are_allowed(url):
    assert refusal(url, ALLOWED) is None
    assert "CFSS_ALLOWED_HOSTS" in refusal(url, [])


@pytest.mark.parametrize(
    "url",
    [
        "https://hooks.example/",
        "https://feeds.example.evil.example/",
        "https://evilagency.example/",
        "https://feeds.example@evil.example/",
        "https://user:password@feeds.example/",
        "https://evil.example/#@feeds.example",
        "https://evil.example\\@feeds.example/",
        "ftp://feeds.example/",
        "file:///etc/hostname",
        "//feeds.example/",
        "https://feeds.example/\r\nHost: evil.example",
        "https://feeds.example:99999/",
        "http://127.0.0.1/",
        "http://xn--/",
        "http://a..agency.example/",
        "",
    ],
)
def test_everything_else_is_refused(url):
    assert refusal(url, ALLOWED)


def test_a_feeds_client_may_go_only_under_its_base_url():
    base = "https://air.example/api"
    assert refusal(f"{base}/download?id=1", [], base) is None
    for url in (
        f"{base}-old/x",
        f"{base}/../x",
        f"{base}/%2e%2e/x",
        "http://air.example/api/x",
        "https://air.example:8/api/x",
    ):
        assert refusal(url, [], base)
