"""Abreu's daily activities and foot contacts: studies 16 and 17."""
