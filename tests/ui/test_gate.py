"""The rules alone; tests/browser/test_serving.py checks them on a running server."""

from argparse import Namespace

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from pkb.cli.serve import streamlit_flags
from pkb.errors import PKBError
from pkb.ui.serving import media
from pkb.ui.serving.gate import admits, serves_others

LOOPBACK = ["localhost", "127.0.0.1", "::1"]


@pytest.mark.parametrize(
    ("host", "origin", "admitted"),
    [
        ("localhost:8501", None, True),
        ("[::1]:8501", "http://[::1]:8501", True),
        ("LOCALHOST", "http://localhost", True),
        ("localhost.other.invalid", None, False),
        ("", None, False),
        ("[", None, False),
        ("localhost:8501", "http://other.invalid", False),
        ("localhost:8501", "http://localhost:9000", False),
        ("localhost:8501", "null", False),
    ],
)
def test_hosts_and_origins(host, origin, admitted):
    assert admits(host, origin, LOOPBACK) is admitted


@pytest.mark.parametrize(
    ("address", "names", "shared"),
    [
        ("127.0.0.1", LOOPBACK, False),
        ("::1", LOOPBACK, False),
        ("0.0.0.0", LOOPBACK, True),
        ("::", LOOPBACK, True),
        (None, LOOPBACK, True),
        ("127.0.0.1", [*LOOPBACK, "lab.invalid"], True),
        ("127.0.0.1", ["*"], True),
    ],
)
def test_visitors_are_kept_apart_whenever_others_can_reach_the_server(address, names, shared):
    assert serves_others(address, names) is shared


def test_serving_the_lab_still_checks_hosts():
    args = Namespace(host="0.0.0.0", allow_host=["Lab.invalid"], port=None, no_browser=False)
    flags = streamlit_flags(args)
    assert {"--server.address=0.0.0.0", "--server.allowedHosts=lab.invalid"} <= set(flags)
    assert "--server.allowedHosts=*" not in flags


def allowed_by(given):
    args = Namespace(host="127.0.0.1", allow_host=[given], port=None, no_browser=False)
    return [flag.partition("=")[2] for flag in streamlit_flags(args) if "allowedHosts" in flag]


@pytest.mark.parametrize(
    ("given", "admitted", "refused"),
    [
        ("*.lab.invalid", "pkb.lab.invalid:8501", "otherlab.invalid"),
        ("*.lab.invalid:8443", "a.b.lab.invalid:8443", "lab.invalid"),
        ("Lab.invalid:8501", "lab.invalid:8501", "pkb.lab.invalid:8501"),
        ("https://lab.invalid/", "lab.invalid.", "lab.invalid.other.invalid"),
        ("büro.invalid", "xn--bro-hoa.invalid", "buro.invalid"),
        ("2001:db8:0::1", "[2001:db8::1]:8501", "[2001:db8::2]"),
        ("[2001:db8::1]:8501", "[2001:db8::1]:8501", "[2001:db8::2]"),
        ("*", "any.invalid", "["),
    ],
)
def test_a_name_that_is_announced_is_answered(given, admitted, refused):
    assert admits(admitted, f"http://{admitted}", allowed_by(given))
    assert not admits(refused, None, allowed_by(given))


@pytest.mark.parametrize("given", ["", "pkb*", "192.0.2.*", "a,b", "a b", "lab:port", "lab/pkb"])
def test_a_name_that_could_never_match_is_refused_at_the_start(given):
    with pytest.raises(PKBError, match="--allow-host is"):
        allowed_by(given)


def test_a_download_is_only_for_those_who_were_offered_it(monkeypatch):
    def button(**fields):
        return ForwardMsg(delta={"new_element": {"download_button": fields}}).SerializeToString()

    monkeypatch.setattr(media, "MAX_OFFERS", 2)
    offers = media.Offers()
    for visitor in ("first", "second"):
        offers.note(visitor, button(url="/media/template.csv"))
    offers.note("third", button(label="/media/template.csv"))
    visitors = ("first", "second", "third", None)
    assert [v for v in visitors if offers.include(v, "template.csv")] == ["first", "second"]
    offers.note("third", button(url="/media/other.csv"))
    assert [v for v in visitors if offers.include(v, "template.csv")] == ["second"]
