//! A list of shapes in screen coordinates, with y downward.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::style::{DRAWN, DRAWN_SINK, GUESS, HALO, LIT, PLANNED, RECOVERED, WHITE, faded};
use super::{Color, Style};

pub type Spot = [f32; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub min: Spot,
    pub max: Spot,
}

/// Where a chart's legend goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Legend {
    Above,
    /// The caller draws it, beside the title.
    Elsewhere,
}

/// Pixels, the top row first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Picture {
    pub size: [usize; 2],
    pub pixels: Vec<Color>,
    pub smooth: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub width: f32,
    pub color: Color,
    pub dashed: bool,
}

pub struct Text {
    pub at: Spot,
    /// Which point of the text's box lies at `at`, as shares of its width and height.
    pub anchor: [f32; 2],
    pub text: String,
    pub size: f32,
    pub color: Color,
    pub bold: bool,
    /// Reads from bottom to top, centred on `at`.
    pub turned: bool,
}

pub enum Item {
    Line(Vec<Spot>, Pen),
    Segments(Vec<[Spot; 2]>, Pen),
    /// A convex polygon.
    Fill(Vec<Spot>, Color),
    Disc(Spot, f32, Color),
    Text(Text),
    Image(Area, Arc<Picture>),
    /// A picture from one of the user's files. An export may hold only as much of it as shows.
    Backdrop(Area, Arc<Picture>),
    /// Quadrilaterals over shared corners, the farthest first.
    Surface(Vec<(Spot, Color)>, Vec<[u32; 4]>),
    Clipped(Area, Vec<Item>),
}

/// What a mark stands for. They differ in shape as well as colour.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Symbol {
    Reference,
    Recovered,
    /// One of stage two.
    Peak,
    /// The entry of a legend for a cloud of draws.
    Cloud,
    Guess,
    Sensor,
    /// A place of readings over a plume, the one that is followed through time, and one that is proposed.
    Well,
    Followed,
    Planned,
    /// Readings: set aside by the solver, put back or excluded by hand, and known only as a limit.
    Aside,
    Kept,
    Excluded,
    Limit,
    /// The sources of one of several runs.
    Run(usize),
    Failed,
    /// Entries of a legend for lines and for points.
    Stroke(Color),
    Dashes(Color),
    Dot(Color),
    Triangle(Color),
    Band(Color),
}

pub struct Canvas {
    pub style: Style,
    pub items: Vec<Item>,
}

pub const CENTER: [f32; 2] = [0.5, 0.5];
pub const LEFT: [f32; 2] = [0.0, 0.5];
pub const RIGHT: [f32; 2] = [1.0, 0.5];
pub(crate) const BELOW: [f32; 2] = [0.5, 0.0];

impl Area {
    pub fn size(&self) -> Spot {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    pub fn center(&self) -> Spot {
        [0, 1].map(|axis| 0.5 * (self.min[axis] + self.max[axis]))
    }

    pub fn around(center: Spot, size: Spot) -> Self {
        let [min, max] = [-0.5, 0.5].map(|side| [0, 1].map(|axis| center[axis] + side * size[axis]));
        Self { min, max }
    }

    /// Smaller by margins on the left, top, right and bottom, but never empty.
    pub fn inset(&self, [left, top, right, bottom]: [f32; 4]) -> Self {
        let min = [self.min[0] + left, self.min[1] + top];
        Self { min, max: [(self.max[0] - right).max(min[0] + 8.0), (self.max[1] - bottom).max(min[1] + 8.0)] }
    }

    /// The box of `size` whose point at the shares `anchor` lies at `at`.
    pub(crate) fn anchored(at: Spot, anchor: [f32; 2], size: Spot) -> Self {
        Self::around([0, 1].map(|axis| at[axis] + (0.5 - anchor[axis]) * size[axis]), size)
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.min[axis] < other.max[axis] && other.min[axis] < self.max[axis])
    }

    pub fn contains(&self, spot: Spot) -> bool {
        (0..2).all(|axis| (self.min[axis]..=self.max[axis]).contains(&spot[axis]))
    }

    pub fn corners(&self) -> Vec<Spot> {
        vec![self.min, [self.max[0], self.min[1]], self.max, [self.min[0], self.max[1]]]
    }
}

impl Text {
    /// Gives the y of its baseline, before it is turned.
    pub(crate) fn baseline(&self) -> f32 {
        self.at[1] + self.size * (0.96 - 1.2 * self.anchor[1])
    }
}

impl Pen {
    pub fn solid(width: f32, color: Color) -> Self {
        Self { width, color, dashed: false }
    }

    /// The length of a dash, and of the gap after it.
    pub fn dash(&self) -> f32 {
        self.width.max(5.0)
    }
}

/// About how wide `text` is: layout is done without a font at hand.
pub(crate) fn text_width(text: &str, size: f32) -> f32 {
    /// Of the regular font's ASCII letters from the space on, in hundredths of the size.
    const WIDTHS: [u8; 95] = [
        29, 28, 41, 64, 64, 82, 64, 23, 37, 37, 50, 66, 28, 47, 28, 36, 63, 47, 61, 64, 65, 61, 63, 58, 62, 63, 28, 28,
        66, 66, 66, 51, 94, 68, 66, 73, 72, 60, 59, 75, 75, 27, 55, 66, 57, 89, 76, 77, 64, 77, 64, 64, 65, 75, 68, 95,
        65, 67, 63, 37, 36, 37, 47, 46, 50, 57, 63, 56, 63, 59, 37, 61, 60, 24, 24, 55, 24, 87, 59, 60, 61, 61, 38, 53,
        37, 59, 56, 82, 54, 56, 55, 37, 33, 37, 66,
    ];
    let other = |letter: char| if letter < '\u{2e80}' { 66 } else { 100 };
    let width = |letter: char| WIDTHS.get((letter as usize).wrapping_sub(32)).copied().unwrap_or_else(|| other(letter));
    text.chars().map(|letter| f32::from(width(letter))).sum::<f32>() * size / 100.0
}

pub fn closed(mut points: Vec<Spot>) -> Vec<Spot> {
    points.extend(points.first().copied());
    points
}

fn regular_polygon(center: Spot, radius: f32, corners: usize, turn: f32) -> Vec<Spot> {
    let corner = |k: usize| ((k as f32 + turn) * std::f32::consts::TAU / corners as f32).sin_cos();
    (0..corners).map(corner).map(|(sin, cos)| [center[0] + radius * sin, center[1] - radius * cos]).collect()
}

impl Canvas {
    pub fn new(style: Style) -> Self {
        Self { style, items: Vec::new() }
    }

    pub fn line(&mut self, points: Vec<Spot>, width: f32, color: Color) {
        self.items.push(Item::Line(points, Pen::solid(width, color)));
    }

    /// A line with a dark rim, which reads on any colour.
    pub fn haloed(&mut self, points: Vec<Spot>, width: f32, color: Color) {
        self.line(points.clone(), width + 2.0, HALO);
        self.line(points, width, color);
    }

    pub fn write(&mut self, at: Spot, anchor: [f32; 2], text: &str, color: Color) -> &mut Text {
        let text = Text { at, anchor, text: text.to_owned(), size: self.style.text, color, bold: false, turned: false };
        self.items.push(Item::Text(text));
        let Some(Item::Text(text)) = self.items.last_mut() else { unreachable!("a text was just pushed") };
        text
    }

    pub fn caption(&mut self, at: Spot, anchor: [f32; 2], text: &str) -> &mut Text {
        self.write(at, anchor, text, self.style.faint)
    }

    /// Text on a patch of paper, for use on top of a picture.
    pub fn tag(&mut self, at: Spot, anchor: [f32; 2], text: &str) {
        self.tag_in(Area::anchored(at, anchor, self.tag_size(text)), text, self.style.ink);
    }

    pub(crate) fn tag_size(&self, text: &str) -> Spot {
        [text_width(text, self.style.text) + 7.0, 1.3 * self.style.text]
    }

    pub(crate) fn tag_in(&mut self, area: Area, text: &str, ink: Color) {
        self.items.push(Item::Fill(area.corners(), faded(self.style.paper, 0.85)));
        self.write(area.center(), CENTER, text, ink);
    }

    /// The ring round the source that is lit up.
    pub fn glow(&mut self, at: Spot) {
        let radius = 10.5 * self.style.weight;
        self.items.push(Item::Disc(at, radius, faded(LIT, 0.35)));
        self.haloed(closed(regular_polygon(at, radius, 32, 0.0)), 2.2 * self.style.weight, LIT);
    }

    /// One source of a cloud. It is faint, so that a crowd of them shows its density.
    pub(crate) fn speck(&mut self, at: Spot, radius: f32, intensity: f64) {
        self.items.push(Item::Disc(at, radius, faded(if intensity < 0.0 { DRAWN_SINK } else { DRAWN }, 0.45)));
    }

    pub fn clipped(&mut self, area: Area, draw: impl FnOnce(&mut Self)) {
        let mut inner = Self::new(self.style);
        draw(&mut inner);
        self.items.push(Item::Clipped(area, inner.items));
    }

    pub fn arrow(&mut self, from: Spot, to: Spot, width: f32, color: Color) {
        let along = [to[0] - from[0], to[1] - from[1]];
        let length = along[0].hypot(along[1]);
        if length > 2.0 {
            let [x, y] = along.map(|part| part / length * (4.5 * width).min(0.6 * length));
            let neck = [to[0] - x, to[1] - y];
            self.line(vec![from, neck], width, color);
            self.items.push(Item::Fill(
                vec![to, [neck[0] - 0.5 * y, neck[1] + 0.5 * x], [neck[0] + 0.5 * y, neck[1] - 0.5 * x]],
                color,
            ));
        }
    }

    /// A sink gets a bar through its mark.
    pub fn symbol(&mut self, [x, y]: Spot, symbol: Symbol, is_sink: bool) {
        let unit = self.style.weight;
        let cross = |canvas: &mut Self, reach: f32, color: Color| {
            let arms = vec![
                [[x - reach, y - reach], [x + reach, y + reach]],
                [[x - reach, y + reach], [x + reach, y - reach]],
            ];
            canvas.items.push(Item::Segments(arms.clone(), Pen::solid(2.2 * unit + 2.0, HALO)));
            canvas.items.push(Item::Segments(arms, Pen::solid(2.2 * unit, color)));
        };
        let mut ring = |radius: f32, corners: usize, turn: f32, color: Color| {
            self.haloed(closed(regular_polygon([x, y], radius * unit, corners, turn)), 1.8 * unit, color);
        };
        match symbol {
            Symbol::Reference => ring(7.5, 24, 0.0, WHITE),
            Symbol::Peak => ring(4.5, 4, 0.0, PLANNED),
            Symbol::Guess => ring(7.5, 3, 0.0, GUESS),
            Symbol::Aside => ring(7.0, 4, 0.5, GUESS),
            Symbol::Well => self
                .items
                .extend([(2.6, HALO), (1.6, WHITE)].map(|(radius, color)| Item::Disc([x, y], radius * unit, color))),
            Symbol::Followed => ring(11.0, 4, 0.5, WHITE),
            Symbol::Planned => ring(6.0, 3, 0.5, PLANNED),
            Symbol::Kept => ring(7.0, 4, 0.0, WHITE),
            Symbol::Excluded => cross(self, 3.5 * unit, GUESS),
            Symbol::Limit => self.haloed(vec![[x - 2.5 * unit, y], [x + 2.5 * unit, y]], unit, WHITE),
            Symbol::Run(index) => {
                let (corners, turn) = [(4, 0.0), (4, 0.5), (3, 0.0), (3, 0.5), (5, 0.0), (6, 0.0)][index % 6];
                ring(5.5, corners, turn, Style::DARK.series(index));
            }
            Symbol::Recovered => cross(self, 4.0 * unit, RECOVERED),
            Symbol::Cloud => {
                self.items.push(Item::Disc([x, y], 7.5 * unit, HALO));
                let specks = [[-3.8, 1.8], [-1.2, -3.4], [0.0, 0.4], [1.6, 4.0], [3.8, -1.4]];
                self.items.extend(specks.map(|[dx, dy]| Item::Disc([x + dx * unit, y + dy * unit], 1.3 * unit, DRAWN)));
            }
            Symbol::Failed => cross(self, 3.5 * unit, WHITE),
            Symbol::Sensor => self.items.push(Item::Fill(regular_polygon([x, y], 3.4 * unit, 4, 0.0), self.style.ink)),
            Symbol::Stroke(color) => self.line(vec![[x - 8.0, y], [x + 8.0, y]], 2.2 * unit, color),
            Symbol::Dashes(color) => {
                let dashes = [-8.0, 2.0].map(|from| [[x + from, y], [x + from + 6.0, y]]);
                self.items.push(Item::Segments(dashes.into(), Pen::solid(2.2 * unit, color)));
            }
            Symbol::Triangle(color) => {
                self.line(closed(regular_polygon([x, y], 4.5 * unit, 3, 0.5)), 1.4 * unit, color)
            }
            Symbol::Band(color) => {
                self.items.push(Item::Fill(Area::around([x, y], [16.0, 9.0 * unit]).corners(), color))
            }
            Symbol::Dot(color) => self.items.push(Item::Disc([x, y], 3.0 * unit, color)),
        }
        if is_sink {
            let color = if symbol == Symbol::Recovered { RECOVERED } else { WHITE };
            self.haloed(vec![[x - 5.0 * unit, y], [x + 5.0 * unit, y]], 1.6 * unit, color);
        }
    }

    /// Where each entry of a legend starts, in rows of the given width.
    fn legend_layout(&self, entries: &[(Symbol, String)], width: f32) -> Vec<Spot> {
        let (mut x, mut y) = (0.0, 0.0);
        let place = |(_, label): &(Symbol, String)| {
            let length = self.entry_width(label);
            if x > 0.0 && x + length > width {
                (x, y) = (0.0, y + 1.5 * self.style.text);
            }
            x += length + 12.0;
            [x - length - 12.0, y]
        };
        entries.iter().map(place).collect()
    }

    /// On one line.
    pub fn legend_width(&self, entries: &[(Symbol, String)]) -> f32 {
        entries.iter().map(|(_, label)| self.entry_width(label) + 12.0).sum::<f32>() - 12.0
    }

    fn entry_width(&self, label: &str) -> f32 {
        22.0 * self.style.weight + text_width(label, self.style.text)
    }

    pub(crate) fn legend_height(&self, entries: &[(Symbol, String)], width: f32) -> f32 {
        self.legend_layout(entries, width).last().map_or(0.0, |last| last[1] + 1.7 * self.style.text)
    }

    pub fn legend(&mut self, entries: &[(Symbol, String)], [left, top]: Spot, width: f32) {
        for ((symbol, label), [x, y]) in entries.iter().zip(self.legend_layout(entries, width)) {
            let middle = top + y + 0.85 * self.style.text;
            self.symbol([left + x + 9.0 * self.style.weight, middle], *symbol, false);
            self.caption([left + x + 22.0 * self.style.weight, middle], LEFT, label);
        }
    }
}
