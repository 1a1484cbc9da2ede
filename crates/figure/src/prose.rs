//! Markdown with mathematics, as paragraphs of words and formulas.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::formula::{Formula, Placing};
use backdrift_core::base::{Error, Result};

/// How words are set off from the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Emphasis {
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_code: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Span {
    Words(String, Emphasis),
    /// It holds LaTeX.
    Formula(String, Placing),
    LineBreak,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Paragraph {
    pub spans: Vec<Span>,
    pub is_heading: bool,
    /// Counts the lists and quotations that it stands in.
    pub depth: usize,
    /// The bullet or the number of the item that it opens.
    pub marker: Option<String>,
}

/// Gathers the events of the parser into paragraphs.
#[derive(Default)]
struct Reader {
    done: Vec<Paragraph>,
    open: Paragraph,
    emphasis: Emphasis,
    /// For each list or quotation that is open, the number of its next item, if it has numbers.
    lists: Vec<Option<u64>>,
}

impl Reader {
    fn close(&mut self) {
        if !self.open.spans.is_empty() {
            self.done.push(Paragraph { depth: self.lists.len(), ..std::mem::take(&mut self.open) });
        }
    }

    fn write(&mut self, words: &str, emphasis: Emphasis) {
        match self.open.spans.last_mut() {
            Some(Span::Words(before, same)) if *same == emphasis => before.push_str(words),
            _ => self.open.spans.push(Span::Words(words.to_owned(), emphasis)),
        }
    }

    fn start(&mut self, tag: Tag) {
        match tag {
            Tag::Strong => self.emphasis.is_bold = true,
            Tag::Emphasis => self.emphasis.is_italic = true,
            Tag::CodeBlock(_) => self.emphasis.is_code = true,
            Tag::Heading { .. } => self.open.is_heading = true,
            Tag::List(first) => {
                self.close();
                self.lists.push(first);
            }
            Tag::BlockQuote(_) => self.start(Tag::List(None)),
            Tag::Item => {
                let number = self.lists.last_mut().and_then(Option::as_mut);
                let number = number.map(|next| std::mem::replace(next, *next + 1));
                self.open.marker = Some(number.map_or("•".to_owned(), |number| format!("{number}.")));
            }
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Strong => self.emphasis.is_bold = false,
            TagEnd::Emphasis => self.emphasis.is_italic = false,
            TagEnd::Link | TagEnd::Image => {}
            TagEnd::List(_) | TagEnd::BlockQuote(_) => _ = self.lists.pop(),
            _ => {
                self.open.spans.pop_if(|span| *span == Span::LineBreak);
                self.emphasis = Emphasis::default();
                self.close();
            }
        }
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Start(tag) => self.start(tag),
            Event::End(tag) => self.end(tag),
            Event::Text(lines) if self.emphasis.is_code => {
                for line in lines.lines() {
                    self.write(line, self.emphasis);
                    self.open.spans.push(Span::LineBreak);
                }
            }
            // What looks like HTML is shown as it was written: it may be a limit such as <x>.
            Event::Text(words) | Event::Html(words) | Event::InlineHtml(words) => self.write(&words, self.emphasis),
            Event::Code(words) => self.write(&words, Emphasis { is_code: true, ..self.emphasis }),
            Event::InlineMath(latex) => self.open.spans.push(Span::Formula(latex.to_string(), Placing::Inline)),
            Event::DisplayMath(latex) => self.open.spans.push(Span::Formula(latex.to_string(), Placing::Display)),
            Event::SoftBreak => self.write(" ", self.emphasis),
            Event::HardBreak => self.open.spans.push(Span::LineBreak),
            _ => {}
        }
    }
}

/// A text that is indented in its file must not become a block of code.
fn unindented(text: &str) -> String {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let common = text.lines().filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    text.lines().map(|line| &line[common.min(indent(line))..]).collect::<Vec<_>>().join("\n")
}

pub fn paragraphs(markdown: &str) -> Vec<Paragraph> {
    let mut reader = Reader::default();
    Parser::new_ext(&unindented(markdown), Options::ENABLE_MATH).for_each(|event| reader.take(event));
    reader.close();
    reader.done
}

/// Gives the text in one line without its marks, as a screen reader gets it. Formulas stay LaTeX.
pub fn plain(markdown: &str) -> String {
    let text = |span: Span| match span {
        Span::Words(text, _) | Span::Formula(text, _) => text,
        Span::LineBreak => " ".to_owned(),
    };
    let lines = paragraphs(markdown).into_iter().map(|paragraph| paragraph.spans.into_iter().map(text).collect());
    lines.collect::<Vec<String>>().join(" ")
}

/// Names the first formula that cannot be set.
pub fn check(markdown: &str) -> Result<()> {
    paragraphs(markdown).into_iter().flat_map(|paragraph| paragraph.spans).try_for_each(|span| match span {
        Span::Formula(latex, placing) => Formula::new(&latex, placing)
            .map(drop)
            .map_err(|error| Error::input(format!("the formula `{}` cannot be set: {error}", latex.trim()))),
        // Markdown takes mathematics whose braces or dollar signs do not pair up for words.
        Span::Words(words, Emphasis { is_code: false, .. }) if words.contains('$') && words.contains(['\\', '{']) => {
            let words = words.trim();
            Err(Error::input(format!(
                "the braces or the dollar signs in `{words}` do not pair up, so it cannot be set"
            )))
        }
        _ => Ok(()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_emphasis_and_formulas_are_told_from_words() {
        let read = paragraphs("    We **see** $u_T$\n    late.\n\n    2. one\n    3. $$a_i * b_j * c$$");
        let words = |text: &str, is_bold| Span::Words(text.to_owned(), Emphasis { is_bold, ..Emphasis::default() });
        let formula = Span::Formula("u_T".to_owned(), Placing::Inline);
        let first = [words("We ", false), words("see", true), words(" ", false), formula, words(" late.", false)];
        assert_eq!(read[0].spans, first);
        assert_eq!((read[2].marker.as_deref(), read[2].depth), (Some("3."), 1));
        assert_eq!(read[2].spans, [Span::Formula("a_i * b_j * c".to_owned(), Placing::Display)]);
    }

    #[test]
    fn a_plain_text_keeps_every_sign() {
        for text in ["It costs $5 or $6, and 2 * 3 < 7.", "Readings <x> of solver.beta_ratio and max_sources"] {
            assert_eq!((plain(text), check(text).is_ok()), (text.to_owned(), true));
        }
    }

    #[test]
    fn a_formula_that_cannot_be_set_is_named() {
        for (text, part) in [(r"a $\fraq{1}{2}$ b", r"\fraq"), (r"a $\frac{1}{2$ b", "pair up"), ("$$x^$$", "x^")] {
            assert!(check(text).unwrap_err().to_string().contains(part), "{text}");
        }
    }
}
