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
    tbl-colwidths: false
    include-in-header:
      text: |
        <style>
        main table { width: auto !important; margin: 0.5em auto 1em; font-size: 0.8em; }
        main img { max-width: 100%; height: auto; }
        main th, main td { padding: 0.2em 0.8em; border-bottom: 1px solid #dee2e6; }
        </style>
