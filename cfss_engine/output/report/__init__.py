"""The report: one self-contained HTML page with inline SVG."""
