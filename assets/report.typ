// Sets every PDF. The blocks of report/document.py arrive as JSON, so no text is read as markup.

#let data = json(bytes(sys.inputs.document))
#let (ink, muted, rule, wash, accent, alert) = data.colours.map(rgb)
#let fonts = ("DejaVu Sans", "Noto Sans CJK " + sys.inputs.region)

#set document(title: data.title, date: none)
// Typst takes any letter that these lack from the system's other fonts.
// Leave kerning on: without it Typst 0.15 stops at any right-to-left word in DejaVu Sans.
#set text(font: fonts, size: 9pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.62em, spacing: 0.95em)
#set block(spacing: 8pt)
#set page(
  width: data.paper.at(0) * 1pt, height: data.paper.at(1) * 1pt, margin: data.margin * 1pt,
  footer: context text(7pt, muted)[
    #data.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading.where(level: 1): it => block(above: 24pt, below: 11pt, sticky: true, text(15pt, it.body))
#show heading.where(level: 2): it => block(above: 17pt, below: 9pt, sticky: true, text(11pt, accent, it.body))

#let point(size, it) = block(spacing: 0.8 * size, text(size, list(marker: it.marker, it.text)))
#let styles = (
  title: it => layout(room => {
    let size = 19.9pt * (room.width / measure(text(20pt, strong(it.text))).width)
    block(below: 14pt, text(calc.clamp(size.pt(), 15, 20) * 1pt, strong(it.text)))
  }),
  chapter: it => heading(it.text),
  heading: it => heading(level: 2, it.text),
  label: it => block(above: 11pt, below: 6pt, sticky: true, text(9.5pt, accent, strong(it.text))),
  lead: it => block(above: 14pt, below: 12pt, text(12.5pt, it.text)),
  body: it => par(it.text),
  small: it => block(text(8.2pt, it.text)),
  note: it => block(text(7.5pt, muted, it.text)),
  fine: it => block(text(6.5pt, muted, it.text)),
  point: point.with(9pt),
  small-point: point.with(8.2pt),
)

#let figures(it) = block(fill: wash, inset: 10pt, width: 100%, spacing: 11pt, grid(
  columns: it.widths.map(x => x * 1fr), column-gutter: 8pt,
  ..it.values.map(((label, value, gloss)) => stack(
    spacing: 7pt, text(7.5pt, muted, label), text(13pt, strong(value)), text(7.5pt, muted, gloss),
  )),
))

#let listing(it) = block(spacing: 10pt, text(it.size * 1pt, {
  set par(leading: 0.45em)
  let headed = it.header.len() > 0
  table(
    columns: it.widths.map(x => x * 1pt),
    align: (x, y) => if headed and y == 0 { bottom } else { top } + if x in it.left { left } else { right },
    inset: (x, y) => (left: if x > 0 and x in it.left { 10pt } else { 0pt }, right: 4pt, y: 0.5em),
    fill: (x, y) => if x == it.marked { wash },
    stroke: (x, y) => (bottom: if headed and y == 0 { 0.8pt + ink } else { 0.4pt + rule }),
    ..if headed { (table.header(..it.header.map(strong)),) },
    ..it.rows.flatten(),
  )
}))

// Words whose left end, middle or right end is on a point, on a plate if they have one.
#let caption(it) = {
  let words = text(it.size * 1pt, rgb(it.colour), weight: if it.bold { 700 } else { 400 }, it.text)
  if it.plate != "" {
    let edge = if it.edge != "" { 0.5pt + rgb(it.edge) }
    words = box(fill: rgb(it.plate), stroke: edge, radius: 0.3em, outset: 0.26pt * it.size, words)
  }
  let side = horizon + (start: left, middle: center, end: right).at(it.anchor)
  let line = box(width: 600pt, height: 2pt * it.size, align(side, words))
  let spot = box(width: 0pt, height: 0pt, place(side, line))
  place(top + left, dx: it.x * 1pt, dy: it.y * 1pt, rotate(-it.angle * 1deg, spot))
}

#let drawing(it) = box(width: it.width * 1pt, height: it.height * 1pt, {
  place(top + left, image(bytes(it.svg), format: "svg", width: 100%, height: 100%))
  it.captions.map(caption).join()
})

#let legend(it) = block(above: 5pt, text(it.size * 1pt, {
  let entry((sample, words)) = box[#box(baseline: 20%, drawing(sample)) #words]
  it.entries.map(entry).join(h(1.3em, weak: true))
}))

// One page. With too much on it, it is set smaller.
#let fitted(body, zoom) = layout(room => {
  let at(factor) = block(width: room.width / factor, body)
  let factor = zoom
  while measure(at(factor)).height * factor > room.height { factor *= 0.97 }
  scale(factor * 100%, origin: top + left, reflow: true, at(factor))
})

#let set-all(blocks) = for it in blocks {
  if it.kind in styles { styles.at(it.kind)(it) }
  else if it.kind == "table" { listing(it) }
  else if it.kind == "figures" { figures(it) }
  else if it.kind == "drawing" { block(width: 100%, align(center, drawing(it))) }
  else if it.kind == "legend" { legend(it) }
  else if it.kind == "alert" { block(stroke: (left: 2.5pt + alert), inset: (left: 10pt, y: 3pt), set-all(it.blocks)) }
  else if it.kind == "columns" { block(spacing: 11pt, grid(columns: it.widths.map(x => x * 1fr), gutter: it.gap * 1pt, ..it.columns.map(set-all))) }
  else if it.kind == "together" { block(breakable: false, above: 17pt, set-all(it.blocks)) }
  else if it.kind == "page" { pagebreak(weak: true); fitted(set-all(it.blocks), it.zoom); pagebreak(weak: true) }
  else if it.kind == "break" { pagebreak(weak: true) }
  else { panic("No such block: " + it.kind) }
}

#set-all(data.blocks)
