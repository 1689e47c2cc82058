"""Verdicts and evidence -> ranked causes. Each cause is one function under `@rule`."""
