"""The files that a report may write. They are known without loading matplotlib."""

PAGE = "report.html"
FIGURES = (
    "modules",
    "patterns",
    "volcano",
    "pvalue_histograms",
    "feature",
    "sample_checks",
    "enrichment",
    "manhattan",
    "qq",
)
REPORT_FILES = (PAGE, *(f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")))
