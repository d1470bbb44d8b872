-- A report's findings are written last, where all their figures are known, and are shown first.
function Pandoc(document)
  local findings, others, inside = pandoc.List(), pandoc.List(), false
  for _, block in ipairs(document.blocks) do
    if block.t == "Header" and block.level <= 2 then
      inside = block.identifier == "findings"
    end
    (inside and findings or others):insert(block)
  end
  document.blocks = findings .. others
  return document
end
