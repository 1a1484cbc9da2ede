//! Markdown with mathematics on the screen. Words and formulas share their lines and their baseline.

use std::sync::Arc;

use eframe::egui::cache::{ComputerMut, FrameCache};
use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{Color32, FontId, Galley, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo, pos2, vec2};

use crate::app::state::Textures;
use crate::app::theme;
use backdrift_figure::Color;
use backdrift_figure::canvas::Picture;
use backdrift_figure::formula::{Formula, MARGIN, Placing};
use backdrift_figure::prose::{self, Emphasis, Paragraph, Span};

/// The small letters of the formulas are lower than those of the text, and this makes them look alike.
const FORMULA_SCALE: f32 = 1.16;
/// These are in sizes of the text: a space, a list's indent, and how far a line reaches above and below its baseline.
const SPACE: f32 = 0.28;
const INDENT: f32 = 1.4;
const ASCENT: f32 = 0.98;
const DESCENT: f32 = 0.34;
/// In sizes of a formula: the room that it keeps from the lines above and below.
const LEADING: f32 = 0.1;

#[derive(Clone, Copy)]
pub struct Prose<'a> {
    markdown: &'a str,
    size: f32,
    is_bold: bool,
    color: Option<Color32>,
}

/// Prose that has been broken into lines.
pub struct Lines {
    /// Each with its top left corner.
    pieces: Vec<(Pos2, Piece)>,
    pub size: Vec2,
    /// What a screen reader gets.
    pub plain: String,
    color: Color32,
}

struct Piece {
    body: Body,
    width: f32,
    ascent: f32,
    descent: f32,
}

enum Body {
    Word(Arc<Galley>),
    /// With the size of its letters.
    Formula(String, Placing, f32),
}

/// Pieces that no line may break between.
struct Cluster {
    gap_before: f32,
    pieces: Vec<Piece>,
}

/// egui's cache has this lay out and draw each formula once, for as long as it is on show.
#[derive(Default)]
struct Typesetter;

type Drawing<'a> = (&'a str, Placing, u32, Color);

impl ComputerMut<(&str, Placing), Option<Arc<Formula>>> for Typesetter {
    fn compute(&mut self, (latex, placing): (&str, Placing)) -> Option<Arc<Formula>> {
        Formula::new(latex, placing).ok().map(Arc::new)
    }
}

impl ComputerMut<Drawing<'_>, Option<Arc<Picture>>> for Typesetter {
    fn compute(&mut self, (latex, placing, pixels, ink): Drawing) -> Option<Arc<Picture>> {
        Formula::new(latex, placing).ok()?.picture(f32::from_bits(pixels), ink).map(Arc::new)
    }
}

impl Cluster {
    fn width(&self) -> f32 {
        self.pieces.iter().map(|piece| piece.width).sum()
    }
}

impl<'a> Prose<'a> {
    pub fn new(markdown: &'a str, size: f32) -> Self {
        Self { markdown, size, is_bold: false, color: None }
    }

    pub fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    pub fn colored(self, color: Color32) -> Self {
        Self { color: Some(color), ..self }
    }

    fn word(&self, ui: &Ui, text: &str, emphasis: Emphasis, width: f32) -> Piece {
        let font_id = match emphasis.is_code {
            true => FontId::monospace(0.92 * self.size),
            false => theme::font(self.size, self.is_bold || emphasis.is_bold),
        };
        let color = self.color.unwrap_or(Color32::PLACEHOLDER);
        let format = TextFormat { font_id, color, italics: emphasis.is_italic, ..TextFormat::default() };
        let mut job = LayoutJob::single_section(text.to_owned(), format);
        job.wrap.max_width = width;
        let galley = ui.painter().layout_job(job);
        let ascent = galley.rows.first().and_then(|row| row.glyphs.first()).map_or(0.0, |glyph| glyph.pos.y);
        Piece { width: galley.size().x, ascent, descent: galley.size().y - ascent, body: Body::Word(galley) }
    }

    /// One that is too wide is set smaller. One that cannot be set is shown as it was written, in the colour of errors.
    fn formula(&self, ui: &Ui, latex: &str, placing: Placing, width: f32) -> Piece {
        type Cache = FrameCache<Option<Arc<Formula>>, Typesetter>;
        let Some(formula) = ui.memory_mut(|memory| memory.caches.cache::<Cache>().get((latex, placing)).clone()) else {
            let as_code = Emphasis { is_code: true, ..Emphasis::default() };
            return self.colored(ui.visuals().error_fg_color).word(ui, latex, as_code, width);
        };
        let size = (FORMULA_SCALE * self.size).min((width - 0.5 * self.size).max(1.0) / formula.width);
        let [ascent, descent] = [formula.ascent, formula.descent].map(|length| (length + LEADING) * size);
        Piece { width: formula.width * size, ascent, descent, body: Body::Formula(latex.to_owned(), placing, size) }
    }

    /// Gives the stretches of a paragraph that each start a line, and whether each is a formula on a line of its own.
    fn stretches(&self, ui: &Ui, paragraph: &Paragraph, width: f32) -> Vec<(Vec<Cluster>, Placing)> {
        let (mut done, mut open, mut gap) = (Vec::new(), Vec::<Cluster>::new(), None);
        let add = |open: &mut Vec<Cluster>, gap: Option<f32>, piece: Piece| match (open.last_mut(), gap) {
            (Some(cluster), None) => cluster.pieces.push(piece),
            _ => open.push(Cluster { gap_before: gap.unwrap_or(0.0) * self.size, pieces: vec![piece] }),
        };
        for span in &paragraph.spans {
            match span {
                Span::Words(text, emphasis) => {
                    for part in text.split_inclusive([' ', '\t', '\n', '\u{2003}']) {
                        let word = part.trim_end_matches([' ', '\t', '\n', '\u{2003}']);
                        if !word.is_empty() {
                            add(&mut open, gap.take(), self.word(ui, word, *emphasis, width));
                        }
                        if word.len() < part.len() {
                            gap = Some(if part.ends_with('\u{2003}') { 1.0 } else { SPACE });
                        }
                    }
                }
                Span::Formula(latex, Placing::Inline) => {
                    add(&mut open, gap.take(), self.formula(ui, latex, Placing::Inline, width));
                }
                Span::Formula(latex, Placing::Display) => {
                    let pieces = vec![self.formula(ui, latex, Placing::Display, width)];
                    done.push((std::mem::take(&mut open), Placing::Inline));
                    done.push((vec![Cluster { gap_before: 0.0, pieces }], Placing::Display));
                }
                Span::LineBreak => done.push((std::mem::take(&mut open), Placing::Inline)),
            }
        }
        done.push((open, Placing::Inline));
        done
    }

    /// Adds a paragraph under what `lines` has.
    fn add(&self, ui: &Ui, paragraph: &Paragraph, width: f32, lines: &mut Lines) {
        let left = (paragraph.depth as f32 * INDENT * self.size).min(0.5 * width);
        let mut marker = paragraph.marker.as_ref().map(|text| self.word(ui, text, Emphasis::default(), width));
        for (clusters, placing) in self.stretches(ui, paragraph, width - left) {
            let air = if placing == Placing::Display { 0.3 * self.size } else { 0.0 };
            let mut clusters = clusters.into_iter().peekable();
            while let Some(first) = clusters.next() {
                let centring = if placing == Placing::Display { 0.5 * (width - left - first.width()) } else { 0.0 };
                let mut x = left + centring;
                let mut line: Vec<_> =
                    marker.take().map(|mark| (x - mark.width - 0.4 * self.size, mark)).into_iter().collect();
                let mut next = Some(Cluster { gap_before: 0.0, ..first });
                while let Some(cluster) = next {
                    x += cluster.gap_before;
                    for piece in cluster.pieces {
                        x += piece.width;
                        line.push((x - piece.width, piece));
                    }
                    next = clusters.next_if(|cluster| x + cluster.gap_before + cluster.width() <= width);
                }
                let ascent = line.iter().map(|(_, piece)| piece.ascent).fold(ASCENT * self.size, f32::max);
                let descent = line.iter().map(|(_, piece)| piece.descent).fold(DESCENT * self.size, f32::max);
                let baseline = (lines.size.y + air + ascent).round();
                lines.pieces.extend(line.into_iter().map(|(x, piece)| (pos2(x, baseline - piece.ascent), piece)));
                lines.size = vec2(lines.size.x.max(x), baseline + descent + air);
            }
        }
    }

    pub fn lay_out(&self, ui: &Ui, width: f32) -> Lines {
        let color = self.color.unwrap_or(ui.visuals().text_color());
        let mut lines = Lines { pieces: Vec::new(), size: Vec2::ZERO, plain: prose::plain(self.markdown), color };
        for (index, paragraph) in prose::paragraphs(self.markdown).iter().enumerate() {
            lines.size.y += if index == 0 { 0.0 } else { 0.4 * self.size };
            let own = if paragraph.is_heading { Self { size: 1.2 * self.size, ..self.bold() } } else { *self };
            own.add(ui, paragraph, width, &mut lines);
        }
        lines
    }

    /// Gives nothing if there is no text, which then takes no room.
    pub fn show(&self, ui: &mut Ui, textures: &Textures) -> Option<Response> {
        let lines = Some(self.lay_out(ui, ui.available_width())).filter(|lines| !lines.pieces.is_empty())?;
        let (rect, response) = ui.allocate_exact_size(lines.size, Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &lines.plain));
        lines.paint(ui, rect.min, textures);
        Some(response)
    }
}

impl Lines {
    pub fn paint(&self, ui: &Ui, corner: Pos2, textures: &Textures) {
        type Cache = FrameCache<Option<Arc<Picture>>, Typesetter>;
        let density = ui.pixels_per_point();
        for (offset, piece) in &self.pieces {
            let at = corner + offset.to_vec2();
            match &piece.body {
                Body::Word(galley) => ui.painter().galley(at, galley.clone(), self.color),
                Body::Formula(latex, placing, size) => {
                    let key =
                        (latex.as_str(), *placing, (size * density).to_bits(), self.color.to_srgba_unmultiplied());
                    let Some(picture) = ui.memory_mut(|memory| memory.caches.cache::<Cache>().get(key).clone()) else {
                        continue;
                    };
                    // On whole pixels its strokes stay sharp.
                    let corner = ((at - vec2(MARGIN, MARGIN - LEADING) * *size).to_vec2() * density).round() / density;
                    let extent =
                        vec2(piece.width, piece.ascent + piece.descent) + vec2(MARGIN, MARGIN - LEADING) * 2.0 * *size;
                    let place = Rect::from_min_size(corner.to_pos2(), (extent * density).round() / density);
                    let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
                    ui.painter().image(textures.of(picture, ui.ctx()), place, whole, Color32::WHITE);
                }
            }
        }
    }
}
