project:
  type: default
  render: ["*.qmd"]

bibliography: references.bib
link-citations: true

execute:
  warning: false

# Pages work offline: nothing is fetched for mathematics, and tables are printed as Markdown.
format:
  html:
    embed-resources: true
    html-math-method: mathml
    code-fold: true
    toc: true
