"""Exports and pushes, against a loopback server that is as strict as a real one."""

import json
import re
from urllib.parse import unquote

import pytest
from aiohttp import web
from fhir.resources.R4B.bundle import Bundle

from bot.fhir import client
from bot.http import serving
from tests.clinic import NAME
from tests.talk import CATALOGUE

SYSTEM = "https://example.org/mrn"


class Server:
    def __init__(self):
        self.stored, self.troubles, self.url = {}, [], ""

    def of(self, kind):
        return [found for key, found in self.stored.items() if key.startswith(f"{kind}/")]

    def matching(self, query):
        system, _, value = unquote(query).removeprefix("identifier=").partition("|")
        return [
            p for p in self.of("Patient") if {"system": system, "value": value} in p["identifier"]
        ]

    def load(self, bundle):
        Bundle.model_validate(bundle)
        entries = bundle["entry"]
        assert len(entries) <= (8 if any("ifNoneExist" in e["request"] for e in entries) else 50)
        places = {}
        for entry in entries:
            request = entry["request"]
            known = self.matching(request.get("ifNoneExist", ""))
            id_ = known[0]["id"] if known else entry["resource"].get("id", f"new{len(self.stored)}")
            places[entry["fullUrl"]] = f"{entry['resource']['resourceType']}/{id_}"
            self.stored.setdefault(places[entry["fullUrl"]], entry["resource"] | {"id": id_})
            if request["method"] == "PUT":
                self.stored[request["url"]] = entry["resource"]
        for reference in re.findall(r'"reference": "([^"]+)"', json.dumps(bundle)):
            is_found = "?" in reference and self.matching(reference.partition("?")[2])
            assert is_found or places.get(reference, reference) in self.stored
        return [{"response": {"status": "200 OK", "location": place}} for place in places.values()]

    async def answer(self, request):
        assert request.headers["Authorization"] == "Bearer secret"
        if status := self.troubles.pop(0) if self.troubles else 0:
            outcome = {"issue": [{"details": {"text": "Not today"}}]}
            return web.json_response(outcome, status=status, headers={"Retry-After": "0.01"})
        if request.method == "GET":
            entries = [{"resource": p} for p in self.matching(request.rel_url.raw_query_string)]
        else:
            entries = self.load(await request.json())
        return web.json_response({"resourceType": "Bundle", "entry": entries})


@pytest.fixture
async def server(monkeypatch):
    monkeypatch.setenv("SCREENER_FHIR_TOKEN", "secret")
    monkeypatch.setattr(client, "_FIRST_PAUSE", 0.001)
    made, app = Server(), web.Application()
    app.add_routes([web.post("/fhir", made.answer), web.get("/fhir/Patient", made.answer)])
    async with serving(app, "127.0.0.1", 0) as port:
        made.url = f"http://127.0.0.1:{port}/fhir/"
        yield made


async def with_results(open_clinic, **sections):
    clinic = await open_clinic(**sections)
    for ref in ("P-1", "P-2"):
        await (await clinic.patient(ref)).answer("222211200")
    return clinic


async def test_a_push_sends_what_is_new_or_changed_and_wipes_no_name(open_clinic, server):
    clinic = await with_results(open_clinic)
    server.troubles = [429, 503, 0, 422]
    ran = await clinic.cli("push", "--fhir", server.url, "--names")
    assert (ran.code, "Refused: P-2, PHQ-9" in ran.err, "422: Not today" in ran.err) == (
        1,
        True,
        True,
    )
    assert "Sent 1. Unchanged: 1." in (await clinic.cli("push", "--fhir", server.url)).out

    await clinic.cli("void", "P-1", "--instrument", "phq9", "--reason", "Wrong person")
    server.troubles = [500] * 6
    assert "Push again" in (await clinic.cli("push", "--fhir", server.url)).err
    assert "Sent 1. Unchanged: 1." in (await clinic.cli("push", "--fhir", server.url)).out
    assert [r["status"] for r in server.of("QuestionnaireResponse")] == [
        "entered-in-error",
        "completed",
    ]
    assert [p.get("name") for p in server.of("Patient")] == [[{"text": NAME}], None]


@pytest.mark.parametrize("how", ["push", "fhir-ndjson"])
async def test_with_a_system_the_servers_own_patient_is_used_untouched(open_clinic, server, how):
    clinic = await with_results(open_clinic, fhir={"identifier_system": SYSTEM})
    theirs = {"resourceType": "Patient", "id": "7", "name": [{"text": "Kept"}]}
    server.stored["Patient/7"] = theirs = theirs | {
        "identifier": [{"system": SYSTEM, "value": "P-1"}]
    }
    if how == "push":
        assert (await clinic.cli("push", "--fhir", server.url, "--names")).code == 0
        assert server.of("QuestionnaireResponse")[0]["subject"] == {"reference": "Patient/7"}
    else:
        for line in (await clinic.cli("export", "--format", how, "--names")).out.splitlines():
            server.load(json.loads(line))
    assert (server.stored["Patient/7"], len(server.of("Patient"))) == (theirs, 2)
    assert len(server.of("QuestionnaireResponse")) == 2


async def test_ndjson_has_a_transaction_for_each_assessment_since_a_date(open_clinic, server):
    clinic = await with_results(open_clinic)
    await clinic.wait("3d")
    await (await clinic.patient("P-3", "gad7")).answer("0000000")
    for since, count in ((), 3), (("--since", clinic.clock.now().date()), 1):
        lines = (await clinic.cli("export", "--format", "fhir-ndjson", *since)).out.splitlines()
        assert len([Server().load(json.loads(line)) for line in lines]) == count


async def test_a_response_keeps_its_wording_when_the_instrument_changes(open_clinic):
    clinic = await open_clinic(serve=False)
    text = (CATALOGUE.get("gad7").instrument.folder / "gad7.toml").read_text()
    (path := clinic.folder / "instruments/own.toml").parent.mkdir()
    path.write_text(text := text.replace('id = "gad7"', 'id = "own"'))
    await clinic.start()
    await (await clinic.patient(plan="own")).answer("0000000")
    before = (await clinic.cli("export", "--format", "fhir")).out
    path.write_text(text.replace('version = "1"', 'version = "2"').replace("relaxing", "resting"))
    assert (await clinic.cli("export", "--format", "fhir")).out == before
    assert "Trouble relaxing" in (await clinic.cli("report", "P-1")).out


@pytest.mark.parametrize("ref", ["-12", "A#1", "O'B", "a&b", "=1+1"])
async def test_a_redcap_id_is_exact_or_is_refused_by_name(clinic, ref):
    await (await clinic.patient(ref, "phq2")).answer("00")
    ran = await clinic.cli("export", "--format", "redcap")
    if ref == "-12":
        assert ran.rows[0]["record_id"] == ref
    else:
        assert (ran.code, ran.out, ref in ran.err) == (1, "", True)
