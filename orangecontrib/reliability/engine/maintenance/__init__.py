"""Maintenance logs, availability, repairable systems, replacement and spares."""
