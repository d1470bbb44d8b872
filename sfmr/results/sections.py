"""A summary: titled sections of facts and tables."""

from dataclasses import dataclass

from sfmr.results import markup


@dataclass(frozen=True, repr=False)
class Summary:
    """It prints as text, and shows as HTML in a notebook. In every form, names stay plain text."""

    _sections: list[markup.Section]

    def __repr__(self) -> str:
        return "\n\n".join(map(markup.as_text, self._sections))

    def _repr_html_(self) -> str:
        return self.as_html()

    def as_latex(self) -> str:
        """Write each section as a `tabular`, for which pdflatex needs no package.

        Accented and Greek letters become commands. A name in another script gets a warning, since
        it needs lualatex or xelatex.

        Returns
        -------
        str

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> "Variance explained &" in fit.summary().as_latex()
        True
        """
        return "\n\n".join(map(markup.as_latex, self._sections)) + "\n"

    def as_markdown(self) -> str:
        """Write each section as a pipe table.

        Returns
        -------
        str

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.summary().as_markdown().splitlines()[0]
        '**Sparse factor model**'
        """
        return "\n\n".join(map(markup.as_markdown, self._sections)) + "\n"

    def as_html(self) -> str:
        """Write each section as a table, in a fragment of HTML.

        Returns
        -------
        str

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> fit.summary().as_html().splitlines()[0]
        '<div>'
        """
        return "\n".join(["<div>", *map(markup.as_html, self._sections), "</div>\n"])
