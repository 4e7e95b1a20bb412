"""What the clinicians are told: alerts and results, their wording, and their escalation."""
