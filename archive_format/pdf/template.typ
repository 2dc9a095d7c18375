// The layout of a certificate, in Typst. All of its text comes from pages.json, never as markup.
//
// A text is a string, a list of styled runs, or (first: .., second: ..) in two languages.
// `data.cover` lists groups of facts, and `data.body` the blocks of the other pages. `draw` has a
// function for each kind of block. `data.words` holds the phrases of the page's language.
#let data = json("pages.json")
#let words = data.words

#let ink = rgb("#17365d")
#let grey = luma(85)
#let alarm = rgb("#a61c1c")
#let hairline = 0.3pt + luma(190)
#let label-width = 56mm
#let is-bilingual = data.second_language != none
#let cover-label-width = if is-bilingual { 70mm } else { label-width }

// ---- Texts

#let styles = (
  digits: number => number.split(" ").join(h(0.093em)),
  italic: symbol => text(style: "italic", symbol) + h(0.07em),
  bold: strong,
  raised: super.with(typographic: false, size: 0.75em),
  lowered: sub.with(typographic: false, size: 0.75em),
  quiet: text.with(size: 0.85em, fill: grey),
)
#let is-pair(cell) = type(cell) == dictionary
#let first(cell) = if is-pair(cell) { cell.first } else { cell }
#let second(cell) = if is-pair(cell) { cell.second } else { cell }
#let in-second(body) = text(lang: data.second_language, size: 0.88em, style: "italic", fill: grey, body)
#let runs(cell, between: [ \/ ]) = if type(cell) == str { cell } else if is-pair(cell) {
  runs(cell.first) + between + in-second(runs(cell.second))
} else {
  for run in cell {
    if type(run) == str { run } else { for (style, part) in run { styles.at(style)(part) } }
  }
}
#let plain(cell) = if type(cell) == str { cell } else if is-pair(cell) {
  plain(cell.first) + " " + plain(cell.second)
} else { cell.map(run => if type(run) == str { run } else { run.values().join() }).join() + "" }
// Lets a word that is longer than its column break anywhere.
#let prose(cell, longest: 44, between: linebreak()) = {
  show regex("[^\\s\u{ad}]{" + str(longest) + ",}"): word => word.text.clusters().map(box).join()
  runs(cell, between: between)
}
#let inline = prose.with(between: [ \/ ])
#let passage(cell) = if is-pair(cell) {
  set text(size: 0.92em)
  grid(columns: (1fr, 1fr), column-gutter: 6mm, prose(cell.first), text(size: 1.1em, in-second(prose(cell.second))))
} else { prose(cell) }

#let facts(group, gap: 0.65em) = {
  set par(leading: if is-bilingual { 0.4em } else { 0.55em })
  grid(
    columns: (label-width, 1fr),
    column-gutter: 4mm,
    row-gutter: gap,
    ..group.rows.map(((label, value)) => (text(fill: grey, prose(label, longest: 30)), prose(value))).flatten(),
  )
}

// ---- Tables

#let column-title(column) = {
  set text(size: 0.92em, fill: ink)
  set par(leading: 0.35em)
  prose(column.title, longest: 23)
  if column.unit != "" { linebreak() + text(fill: grey, first(words.unit) + " " + column.unit) }
}

#let padded(cell, pad) = cell + h(pad * 0.465em) + sym.zws
#let with-unit(cell, unit, width) = cell + h(0.25em) + box(width: width, align(left, unit))

// Typst hashes the arguments of every call, so no function may take a whole column for each cell.
#let column-cells(column) = if column.holds == "words" {
  column.cells.map(prose.with(longest: 25))
} else {
  let cells = column.cells.map(runs)
  if column.pads != () { cells = cells.zip(column.pads).map(pair => padded(..pair)) }
  if column.units != () {
    let width = calc.max(..column.units.dedup().map(unit => measure(unit).width)) / text.size * 1.02em
    cells = cells.zip(column.units).map(pair => with-unit(..pair, width))
  }
  cells
}

// The width that a column takes unwrapped, and the least that it can do with.
#let column-widths(column, cells) = {
  let widest(parts) = measure(stack(..parts.map(part => [#part]))).width
  let natural = widest(column.longest.map(row => cells.at(row)))
  let pieces = plain(column.title).replace("\u{ad}", "- ").split()
  let word = calc.min(widest(pieces + (first(words.unit) + " " + column.unit,)) * 0.95, 32mm)
  let most = calc.max(natural, word, calc.min(measure(column-title(column)).width, 27mm))
  (if column.holds == "words" { calc.min(most, 34mm) } else { calc.max(natural, word) }, most)
}

// Names and numbers get the width that they need, and words share the rest. If the page is still
// too narrow the type shrinks, because a number is never cut or wrapped.
#let data-table(source) = layout(room => {
  let columns = source.columns
  let cells = columns.map(column-cells)
  let count = cells.first().len()
  let gutter = if columns.len() > 7 { 8pt } else { 11pt }
  // Words that follow numbers stand further off.
  let indents = range(columns.len()).map(at => {
    if at > 0 and columns.at(at).holds != "numbers" and columns.at(at - 1).holds == "numbers" { 6pt } else { 0pt }
  })
  let ranges = columns.zip(cells, indents).map(((column, own, indent)) => {
    column-widths(column, own).map(width => width + gutter + indent + 1pt)
  })
  let (low, high) = array.zip(..ranges).map(array.sum)
  let scale = calc.min(1, room.width / low)
  let shares = columns.enumerate().map(((at, column)) => if at == 0 and column.holds == "names" { 0.2 } else { 1 })
  let insets = indents.map(indent => (left: (gutter / 2 + indent) * scale, right: gutter * scale / 2, y: 0.34em))
  let widths = ranges.zip(shares).map((((least, most), share)) => if high <= room.width {
    most + share * calc.min((room.width - high) / shares.sum(), 45mm)
  } else if low < room.width {
    least + (most - least) * ((room.width - low) / (high - low))
  } else { least * scale })
  let sides = columns.map(column => if column.holds == "numbers" { right } else { left })
  let title = text(size: 1.05em / scale, weight: "bold", fill: ink, inline(source.title))
  let title-rows = int(source.title != "")
  set text(size: scale * 1em)
  set par(leading: 0.45em)
  set table.cell(breakable: false)
  // A last column of no width ties the first rows and the last together, so that none stands alone on a page.
  let tie = (table.cell(rowspan: 3)[], auto, auto)
  let ties = if count > 10 { tie + ([],) * (count - 6) + tie } else { ([],) * count }
  let footnotes = columns.map(column => column.footnote).filter(note => note != "").dedup().map(note => {
    table.cell(colspan: columns.len() + 1, align: left, stroke: (bottom: none), inset: (x: 0pt, top: 0.6em), text(size: 9pt, inline(note)))
  })
  block(breakable: count > 10, table(
    columns: (..widths, 0pt),
    inset: (..insets, 0pt),
    align: (..sides, left),
    stroke: (x: none, y: hairline),
    table.header(
      ..(table.cell(colspan: columns.len() + 1, align: left, stroke: (top: none), inset: (x: 0pt, bottom: 0.5em), title),) * title-rows,
      table.hline(stroke: 0.7pt + ink),
      ..columns.map(column => table.cell(align: bottom, column-title(column))),
      [],
      table.hline(stroke: 0.5pt + ink),
    ),
    ..if source.has_total { (table.hline(y: count + title-rows, stroke: 0.5pt + ink),) },
    ..if source.divider != none { (table.vline(x: source.divider, start: title-rows, stroke: 0.5pt + ink),) },
    ..array.zip(..cells, ties).flatten().filter(cell => cell != auto),
    table.hline(stroke: 0.7pt + ink),
    ..if footnotes != () { (table.footer(..footnotes),) },
  ))
})

// ---- Plots

#let plot(source, width: 140mm, height: 44mm) = block(breakable: false, above: 1.4em, width: 100%, {
  set text(size: 8.5pt)
  let at(x, y) = (x * width, (1 - y) * height)
  let rule(from, to, stroke) = place(line(start: at(..from), end: at(..to), stroke: stroke))
  let frame = box(width: width, height: height, stroke: 0.5pt + ink, {
    for x in source.rules { rule((x, 0), (x, 1), hairline) }
    for (x, label) in source.x_ticks {
      place(dx: x * width - 15mm, dy: height + 1.5mm, box(width: 30mm, align(center, runs(first(label)))))
    }
    for (y, label) in source.y_ticks {
      rule((0, y), (1, y), hairline)
      place(dx: -21.5mm, dy: (1 - y) * height - 0.33em, box(width: 20mm, align(right, runs(label))))
    }
    if source.zero != none { rule((0, source.zero), (1, source.zero), 0.5pt + grey) }
    for limit in source.limits.filter(points => points != ()) {
      let corners = limit.map(point => at(..point))
      place(curve(stroke: (paint: alarm, thickness: 0.7pt, dash: "dashed"), curve.move(corners.first()), ..corners.map(curve.line)))
    }
    for (x, y, bar) in source.points {
      if bar > 0 {
        rule((x, y - bar), (x, y + bar), 0.6pt + ink)
        for end in (y - bar, y + bar) { rule((x - 0.005, end), (x + 0.005, end), 0.6pt + ink) }
      }
      place(dx: x * width - 1.5pt, dy: (1 - y) * height - 1.5pt, circle(radius: 1.5pt, fill: ink))
    }
  })
  if source.title != "" { block(below: 0.9em, text(size: 10pt, weight: "bold", fill: ink, inline(source.title))) }
  pad(left: 23mm, {
    block(below: 0.6em, text(fill: ink, inline(source.y_title)))
    block(spacing: 0pt, frame)
    block(above: 6mm, width: width, align(center, text(fill: ink, inline(source.x_title))))
    if source.caption != "" { block(above: 0.8em, prose(source.caption)) }
  })
})

#let draw = (
  heading: it => heading(inline(it.text)),
  subheading: it => heading(level: 2, numbering: none, inline(it.text)),
  lead-in: it => block(sticky: true, passage(it.text)),
  paragraph: it => block(passage(it.text)),
  note: it => block(above: 0.7em, text(size: 9pt, passage(it.text))),
  facts: it => block(breakable: it.rows.len() > 8 or repr(it.rows).len() > 2000, facts(it)),
  table: it => block(above: 1em, below: 1em, text(size: 9.5pt, data-table(it))),
  plot: plot,
)

// ---- The page

#let picture(file, alt, height, widest: 2.8) = if file != none {
  context {
    let sized = image.with(file, alt: first(alt))
    if measure(sized(height: height)).width > widest * height { sized(width: widest * height) } else {
      sized(height: height)
    }
  }
}
#let page-number(pick) = [#pick(words.page) #counter(page).display() #pick(words.of) #counter(page).final().first()]

#set text(
  font: ("Libertinus Serif", "New Computer Modern", "DejaVu Sans Mono"),
  size: 10.5pt,
  number-type: "lining",
  number-width: "tabular",
  ligatures: false,
)
#set par(leading: 0.55em, spacing: 0.95em)
#set block(spacing: 0.95em)
#set heading(numbering: (..numbers) => str(numbers.pos().first()))
#show heading.where(level: 1): it => block(above: 1.4em, below: 0.8em, sticky: true, {
  set text(size: 12.5pt, fill: ink)
  box(width: 7mm, counter(heading).display()) + it.body
})
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 2): set block(above: 1.3em, below: 0.8em)

#set page(
  paper: "a4",
  margin: (left: 24mm, right: 20mm, top: 26mm, bottom: 24mm),
  header: context if here().page() > 1 {
    set text(size: 9pt, fill: grey)
    block(width: 100%, stroke: (bottom: 0.5pt + ink), inset: (bottom: 2mm), grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      align: bottom,
      text(fill: ink, weight: "bold", prose(data.laboratory)), picture(data.logo, words.logo, 8mm),
    ))
  },
  footer: context {
    set text(size: 9pt, fill: grey)
    block(width: 100%, stroke: (top: hairline), inset: (top: 2mm), below: 0.7em, grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      [#inline(words.title) #prose(data.id)],
      page-number(first) + if is-bilingual [ \/ #in-second(page-number(second))],
    ))
    if data.footer != none { text(size: 7.5pt, inline(data.footer)) }
  },
)

// ---- The cover

#v(-8mm)
#block(width: 100%, stroke: (bottom: 1.2pt + ink), inset: (bottom: 4mm), {
  // A letterhead is decoration, so the name and the address are printed with it too.
  if data.letterhead != none { block(below: 4mm, picture(data.letterhead, data.laboratory, 30mm, widest: 166 / 30)) }
  grid(
    columns: (1fr, auto),
    column-gutter: 10mm,
    align: horizon,
    {
      let size = if data.letterhead == none { 16pt } else { 10.5pt }
      block(below: 0.8em, text(size: size, weight: "bold", fill: ink, prose(data.laboratory)))
      text(size: 9.5pt, fill: grey, {
        prose(data.contact)
        if data.accreditation != none {
          if data.contact != "" { linebreak() }
          [#inline(words.accreditation): #prose(data.accreditation)]
        }
      })
    },
    if data.letterhead == none { picture(data.logo, words.logo, 20mm) },
  )
})

#v(0.4fr)
#block(above: 6mm, below: 6mm, grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  {
    set par(leading: 0.35em)
    let is-long = first(words.title).len() > 30 or is-bilingual
    text(size: if is-long { 22pt } else { 30pt }, fill: ink, prose(words.title, longest: 30))
  },
  picture(data.accreditation_symbol, words.accreditation_symbol, 20mm),
))
#block(below: 6mm, grid(
  columns: (cover-label-width, 1fr),
  column-gutter: 4mm,
  align: horizon,
  text(size: 11pt, fill: grey, prose(words.number)), text(size: if data.id.len() > 28 { 11pt } else { 15pt }, weight: "bold", prose(data.id, longest: 42)),
))

#if data.mark != none {
  block(width: 100%, stroke: 0.8pt + alarm, inset: 3mm, below: 6mm, text(
    fill: alarm,
    weight: "bold",
    prose(words.at(data.mark + "_notice")),
  ))
}

// A cover with much on it is set closer.
#let rows = data.cover.map(group => group.rows.len()).sum(default: 0)
#let is-full = is-bilingual or rows > 12 or data.letterhead != none or data.cover_note != none
#for group in data.cover {
  let rows = group.rows.map(((label, value)) => (text(fill: grey, inline(label)), prose(value)))
  block(width: 100%, stroke: (top: hairline), inset: (y: if is-full { 2.6mm } else { 4.5mm }), spacing: 0pt, {
    set text(size: if is-full { 10pt } else { 11pt })
    set par(leading: 0.45em)
    grid(columns: (cover-label-width, 1fr), column-gutter: 4mm, row-gutter: if is-full { 0.65em } else { 0.85em }, ..rows.flatten())
  })
}

#v(1fr)
#if data.cover_note != none { block(above: 3mm, text(size: 9pt, passage(data.cover_note))) }
#block(breakable: false, width: 100%, {
  block(width: 100%, stroke: (top: 0.7pt + ink), inset: (top: 3mm), below: 5mm, grid(
    columns: data.signing.rows.map(((label, _)) => if label == words.issued { 28mm } else { 1fr }),
    column-gutter: 4mm,
    row-gutter: 0.8em,
    ..data.signing.rows.map(((label, _)) => text(size: 9.5pt, fill: grey, prose(label))),
    ..data.signing.rows.map(((_, value)) => prose(value, longest: 26)),
  ))
  block(width: 100%, fill: rgb("#f1f4f8"), inset: 3.5mm, {
    set text(size: 9pt)
    block(strong(passage(data.original)))
    block(passage(data.scope))
    grid(
      columns: (label-width - 3.5mm, 1fr),
      column-gutter: 4mm,
      row-gutter: 0.6em,
      align: horizon,
      ..data.hashes.map(((label, hash)) => (
        text(size: 8.5pt, fill: grey, prose(label)),
        text(font: "DejaVu Sans Mono", size: 7.3pt, hash),
      )).flatten(),
    )
  })
})

#pagebreak()
#for each in data.body { draw.at(each.kind)(each) }

// Placed, so that it never takes a page of its own.
#place(center, dy: 1.5em, text(size: 9pt, fill: grey, [— #inline(words.end) —]))
