project:
  type: default
  render: ["*.qmd"]

bibliography: references.bib
link-citations: true
citeproc: true  # or a PDF by Typst lists the references at its end, under a second heading

filters: [style/findings-first.lua]

execute:
  warning: false

# Pages work offline: nothing is fetched for mathematics, and tables are printed as Markdown.
format:
  html:
    embed-resources: true
    html-math-method: mathml
    code-fold: true
    toc: true
    tbl-colwidths: false
    css: style/reports.css
