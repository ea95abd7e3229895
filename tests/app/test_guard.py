"""No one else gets in. Every request here goes to the app that the test started."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.app.serving import _listen
from reefshift.app.uploads import safe_name, store_upload

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(app, path="{key}/", headers=None, method="GET"):
    address = urlsplit(app.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=20)
    headers = {name: value.format(port=address.port) for name, value in (headers or {}).items()}
    connection.request(method, path.format(key=address.path.rstrip("/")), headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_the_page_opens_at_its_address(app, page):
    assert page.title() == "reefshift"
    assert ask(app, "{key}").getheader("Location") == urlsplit(app.address).path
    assert "script-src 'self' 'unsafe-eval' 'sha256-" in ask(app).getheader("Content-Security-Policy")
    assert ask(app, "{key}/websocket/", WEBSOCKET | {"Origin": "http://127.0.0.1:{port}"}).status == 101


def test_it_listens_on_loopback_only():
    with _listen(None) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/static/app.css", "/wrong/", "{key}x/", "/%C3%A9/", "/websocket/"])
def test_an_address_without_the_key_is_refused(app, path):
    assert ask(app, path).status == ask(app, path, WEBSOCKET).status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:{port}"},
        {"Host": "127.0.0.1.other.example:{port}"},
        {"Host": "other.example:{port}", "Origin": "http://other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_host_name_or_page_is_refused_even_with_the_key(app, headers):
    assert ask(app, headers=headers).status == 403
    assert ask(app, "{key}/websocket/", WEBSOCKET | headers).status == 403


def test_only_the_apps_own_static_files_are_served(app):
    assert ask(app, "{key}/static/app.css").status == 200
    assert ask(app, "{key}/static/../guard.py").status == 404


def test_an_upload_past_every_readers_limit_is_refused_before_it_is_sent(app):
    assert ask(app, headers={"Content-Length": str(2**31)}, method="POST").status == 413
    assert ask(app, headers={"Transfer-Encoding": "chunked"}, method="POST").status == 411


@given(st.text(st.sampled_from("a.-/\\: \0é<$") | st.characters(), max_size=300))
def test_an_uploads_name_holds_no_folder(name):
    safe = safe_name(name)
    assert safe and not set(safe) & set("/\\:\0") and safe[0] not in ".-" and len(safe.encode()) < 250


def test_an_upload_stays_in_its_folder_and_replaces_nothing(tmp_path):
    def upload(name, text, limit=100):
        (tmp_path / "arrived").write_text(text)
        return store_upload({"name": name, "datapath": tmp_path / "arrived"}, tmp_path / "data", limit)

    assert upload("../../dives.csv", "a") == upload("C:\\dives.csv", "a") == tmp_path / "data" / "dives.csv"
    assert upload("dives.csv", "b").name == "dives-2.csv"
    assert (tmp_path / "data" / "dives.csv").read_text() == "a"
    assert upload("NUL.csv", "c").name == "_NUL.csv"
    with pytest.raises(InputError, match=r"big\.csv is over the limit"):
        upload("big.csv", "abc", limit=2)


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert finished.code == 2 and "Give another --port" in finished.err


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr("reefshift.cli.commands.app.find_spec", lambda name: None)
    finished = cli("app")
    assert finished.code == 2 and 'pip install ".[app]"' in finished.err
