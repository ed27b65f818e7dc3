"""A whole paper in TeX or Markdown: its displayed formulas, and the verdict on each."""
