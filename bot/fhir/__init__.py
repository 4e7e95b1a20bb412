"""Sending assessments to a FHIR server."""
