"""What a staff member is sent privately, and never in the group: contact details and kept words."""

from datetime import date

from bot.alerts import rendering
from bot.inbox.staff.request import Request
from bot.staff import alerts as handling
from bot.staff import as_text, views
from bot.wording import calm, dotted, refusal, say, when
from flows.alerts import Level
from flows.text.redaction import redact
from storage import alerts
from storage.outbox import Confidential
from storage.tables import Alert, Patient


def send_contact(request: Request, patient: Patient, alert: Alert | None = None) -> None:
    """Send a patient's details. They are deleted when the alert, or their open one, is resolved."""
    tx = request.tx
    if not tx.settings.telegram.contact_details:
        raise refusal("contact_off")
    text = as_text.contact(tx, views.summary(tx, request.actor, patient, "contact details"))
    opened = alerts.open_ids(tx.session, Level.URGENT, patient)
    alert_id = alert.id if alert and alert.id in opened else max(opened, default=None)
    request.confide(Confidential(text, request.source.chat, alert_id=alert_id), patient.id)


def send_kept_words(request: Request, alert: Alert) -> None:
    tx = request.tx
    entries = handling.read_private(tx, request.actor, alert)
    patient = tx.session.get_one(Patient, alert.patient_id)
    for entry in entries:
        at, text = when(entry.at, tx.settings.clinic.timezone), rendering.quoted(entry)
        if not tx.settings.telegram.contact_details:
            language, born = tx.settings.catalogue.language(patient.language), patient.born
            text = redact(text, patient.name, date.fromisoformat(born), language, lone_names=True)
        text = calm(f"{dotted(patient.ref, say('alert.number', number=alert.id), at)}\n{text}")
        content = Confidential(text, request.source.chat, alerts.attachment(entry), (entry.id,))
        request.confide(content, patient.id)
