"""Unattended running: when runs are due, doing them, the inbox, and the service's health."""
