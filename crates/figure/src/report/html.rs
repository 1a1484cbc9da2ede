//! Text and tables as HTML. All text is escaped here.

use crate::svg::escaped;

pub const STYLE: &str = "
body { font: 15px/1.5 Inter, system-ui, sans-serif; color: #1b1f27; background: #fff; max-width: 58em; margin: 2em auto; padding: 0 1.5em }
h1 { margin: 0; font-size: 1.8em } h2 { font-size: 1.2em; margin: 1.7em 0 .5em; border-bottom: 1px solid #d3d8e0; break-after: avoid }
h1, p, li, td { overflow-wrap: anywhere } .words td:last-child { min-width: 6em } p { margin: .5em 0 }
.finding { font-size: 1.25em; font-weight: 600 } .note, figcaption, th { color: #555d6b } .note, figcaption { font-size: .9em }
figure { margin: .8em 0; break-inside: avoid } svg { width: 100%; height: auto; max-height: 46em }
.wells { display: grid; grid-template-columns: repeat(3, 1fr); gap: .2em .6em; margin-top: 1em } .wells figure { margin: 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .6em 0 } tr, li { break-inside: avoid }
th, td { padding: .2em 1.4em .2em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #d3d8e0 }
.numbers td + td, .numbers th + th { text-align: right }
.warnings li { border-left: 4px solid #c77c00; padding-left: .7em; margin: .4em 0 } .warnings { list-style: none; padding: 0 }
pre { font-size: .8em; white-space: pre-wrap; overflow-wrap: anywhere; columns: 20em }
@page { margin: 16mm } @media print { body { font-size: 10pt; margin: 0; padding: 0; max-width: none } }
";

/// `tag` may have attributes.
pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{}>\n", escaped(text), tag.split(' ').next().unwrap_or(tag))
}

pub fn note(text: &str) -> String {
    element("p class=\"note\"", text)
}

/// The first row has the headings.
pub fn table(class: &str, rows: impl IntoIterator<Item = impl AsRef<[String]>>) -> String {
    let row = |index: usize, cells: &[String]| {
        let cells: String = cells.iter().map(|cell| element(if index == 0 { "th" } else { "td" }, cell)).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let rows: String = rows.into_iter().enumerate().map(|(index, cells)| row(index, cells.as_ref())).collect();
    format!("<table class=\"{class}\">\n{rows}</table>\n")
}

/// Nothing if there is no `body`.
pub fn section(heading: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { element("h2", heading) + body }
}

pub fn figure(svg: &str, caption: &str) -> String {
    let caption = if caption.is_empty() { String::new() } else { element("figcaption", caption) };
    format!("<figure>\n{svg}{caption}</figure>\n")
}
