//! Charts in rows on a white page, and that page as a file.

use super::canvas::{Item, LEFT, Picture, text_width};
use super::page::{Format, Page};
use super::sheet::NARROWEST_CHART;
use super::{Area, Canvas, Chart, Legend, Spot, Style, encode, fonts, pdf, relief, render, svg};
use backdrift_core::base::Result;

/// Of a chart on a screen.
const COLUMN_WIDTH: f32 = 520.0;
const LINE: f32 = 18.0;
/// The pixels in a unit of the canvas. Twice the nominal size is sharp on any screen.
const SCALE: f32 = 2.0;
/// Journals ask for 600 pixels to the inch. A PNG is made coarser if it would be wider than so many pixels.
const PIXELS_PER_POINT: f32 = 600.0 / 72.0;
const WIDEST_PNG: f32 = 8000.0;

/// The measures of one page.
struct Measures {
    width: f32,
    margin: f32,
    gap: f32,
    columns: usize,
    title_size: f32,
}

fn wrapped(text: &str, width: f32, size: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(line, size) + text_width(word, size) + size < width => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// With the contents of clipped groups in their place.
pub(super) fn flattened(items: &[Item]) -> Vec<&Item> {
    items
        .iter()
        .flat_map(|item| if let Item::Clipped(_, inner) = item { flattened(inner) } else { vec![item] })
        .collect()
}

/// Writes `text` from the top left corner `at`, in as many lines as it needs. Gives their height.
fn write(canvas: &mut Canvas, [x, y]: Spot, width: f32, text: &str, size: f32, is_bold: bool) -> f32 {
    let lines = wrapped(text, width, 1.06 * size);
    for (line, top) in lines.iter().zip((0u16..).map(|row| y + 1.4 * size * f32::from(row))) {
        let written = canvas.write([x, top + 0.7 * size], LEFT, line, canvas.style.ink);
        (written.size, written.bold) = (size, is_bold);
    }
    1.4 * size * lines.len() as f32
}

impl Page {
    fn measures(&self) -> Measures {
        let (count, text) = (self.charts.len().max(1), Style::LIGHT.text);
        let across = self.sheet.across.map(|across| across.min(count));
        let Some(width) = self.sheet.units() else {
            let columns = across.unwrap_or(if count == 3 && !self.is_compact { 3 } else { count.min(2) });
            let share = match (columns, self.is_compact) {
                (1, false) => 1.3,
                (1, true) => 1.7,
                (_, false) => 1.0,
                (_, true) => 0.8,
            };
            let width = 14.0 + columns as f32 * (share * COLUMN_WIDTH + 14.0);
            return Measures { width, margin: 14.0, gap: 14.0, columns, title_size: 13.5 };
        };
        // In print a chart gets half as much again as it needs at least, if the rows then come out full.
        let most = ((width / (1.5 * NARROWEST_CHART * text)) as usize).clamp(1, if count == 3 { 3 } else { 2 });
        let columns = across.or((1..=most).rfind(|columns| count % columns == 0)).unwrap_or(1);
        Measures { width, margin: 2.0, gap: 10.0, columns, title_size: text }
    }

    fn height_of(&self, chart: &Chart, width: f32, canvas: &Canvas) -> f32 {
        match chart {
            Chart::Map(map) if map.categories.is_none() && self.camera.is_none() => {
                let [left, top, right, bottom] = map.margins(canvas, width, Legend::Above);
                top + bottom + (width - left - right) * (map.shape()[1] / map.shape()[0]).clamp(0.15, 1.0) as f32
            }
            // A narrow plot needs the room of its legend and its axes on top of its share.
            _ => (0.6 * width.min(1.3 * COLUMN_WIDTH)).max(0.45 * width.min(COLUMN_WIDTH) + 7.5 * canvas.style.text),
        }
    }

    /// Draws the charts from the one with the index `first` on. They fill the row, however few they are.
    fn draw_row(&self, canvas: &mut Canvas, first: usize, top: f32, measures: &Measures) -> f32 {
        let count = measures.columns.min(self.charts.len() - first);
        let step = (measures.width - 2.0 * measures.margin + measures.gap) / count as f32;
        let (width, left) = (step - measures.gap, |column: usize| measures.margin + column as f32 * step);
        let visible = |chart: &Chart| match chart {
            Chart::Map(map) if self.camera.is_none() => Chart::Map(map.with_visible_legend(self.lens, width)),
            other => other.clone(),
        };
        let row: Vec<Chart> = self.charts[first..first + count].iter().map(visible).collect();
        let mut titles = 0.0f32;
        for (column, chart) in row.iter().enumerate() {
            let letter = ('a'..='z').nth(first + column).filter(|_| self.sheet.has_letters);
            let title = letter.map(|letter| format!("({letter}) ")).unwrap_or_default() + chart.title();
            titles = titles.max(write(canvas, [left(column), top + 3.0], width, &title, measures.title_size, true));
        }
        let height = row.iter().map(|chart| self.height_of(chart, width, canvas)).fold(0.0, f32::max);
        let top = top + titles + 4.5;
        for (column, chart) in row.iter().enumerate() {
            let area = Area { min: [left(column), top], max: [left(column) + width, top + height] };
            match (chart, self.camera) {
                (Chart::Map(map), Some(camera)) => _ = relief::draw(map, canvas, area, camera, Legend::Above),
                (Chart::Map(map), None) => _ = map.draw(canvas, area, self.lens, Legend::Above),
                (Chart::Plot(plot), _) => plot.draw(canvas, area, Legend::Above),
            }
        }
        top + height + 0.3 * LINE
    }

    /// The shapes, and the size that they fill.
    pub(super) fn draw(&self) -> (Vec<Item>, Spot) {
        let (mut canvas, measures) = (Canvas::new(Style::LIGHT), self.measures());
        let (Measures { width, margin, title_size, .. }, text) = (measures, canvas.style.text);
        let (mut y, inner, has_words) = (margin, width - 2.0 * margin, !self.sheet.is_untitled);
        if has_words {
            y += write(&mut canvas, [margin, y], inner, &self.heading, (1.26 * title_size).round(), true);
        }
        let measures = self.measures();
        for first in (0..self.charts.len()).step_by(measures.columns) {
            y = self.draw_row(&mut canvas, first, y, &measures);
        }
        for note in self.footnotes.iter().filter(|_| has_words) {
            y += write(&mut canvas, [margin, y], inner, note, text, false) + 1.0;
        }
        (canvas.items, [width, (y + 0.6 * margin).ceil()])
    }

    /// As [`Self::draw`], with a footnote if some letters will be missing.
    fn draw_checking(&self, can_draw: fn(&str) -> bool) -> (Vec<Item>, Spot) {
        let drawn = self.draw();
        if flattened(&drawn.0).iter().all(|item| !matches!(item, Item::Text(words) if !can_draw(&words.text))) {
            return drawn;
        }
        Self { footnotes: [&self.footnotes[..], &[format!("⚠ {}", fonts::LACKING)]].concat(), ..self.clone() }.draw()
    }

    pub(super) fn draw_for_pixels(&self) -> (Vec<Item>, Spot) {
        self.draw_checking(fonts::can_draw)
    }

    /// Gives the page as a picture with `scale` pixels to a unit, and its size in units.
    pub fn picture(&self, scale: impl FnOnce(Spot) -> f32) -> Result<(Picture, Spot)> {
        let (items, size) = self.draw_for_pixels();
        Ok((render::pixels(&svg::document(&items, size, None, "")?, size, scale(size))?, size))
    }

    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        self.sheet.check()?;
        let millimetres = self.sheet.is_for_print().then(|| self.sheet.millimetres_per_unit());
        let in_print = |[width, _]: Spot| (PIXELS_PER_POINT * self.sheet.points_per_unit()).min(WIDEST_PNG / width);
        let scale = |size: Spot| if self.sheet.is_for_print() { in_print(size) } else { SCALE };
        match format {
            Format::Svg => {
                let (items, size) = self.draw();
                let items = render::without_hidden_pixels(items, scale(size))?;
                Ok(svg::document(&items, size, millimetres, &self.preset)?.into_bytes())
            }
            Format::Pdf => {
                let (items, size) = self.draw_checking(fonts::can_embed);
                let items = render::without_hidden_pixels(items, scale(size))?;
                pdf::document(&items, size, self.sheet.points_per_unit(), &self.preset)
            }
            Format::Png => {
                let (picture, size) = self.picture(scale)?;
                let per_metre = millimetres.map(|per_unit| (1000.0 * scale(size) / per_unit).round() as u32);
                encode::png_for_print(&picture, per_metre, &self.preset)
            }
        }
    }
}
