"""The failure-analysis report: one self-contained page, for a screen or for paper.

jinja2, matplotlib and weasyprint are slow to import, so only the modules that draw or render import them,
and commands import those late.
"""
