//! A field in colour, and its colour bar.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::canvas::{Item, LEFT, Picture, closed, text_width};
use super::labels::Labels;
use super::style::Ramp;
use super::{Area, Canvas, Color, Style, ticks};
use backdrift_core::base::{Point, distance, vector};
use backdrift_core::scenario::{Region, is_solid_at};
use backdrift_core::transport::{Field, Raster};

/// Of a colour bar with its numbers, in sizes of the text.
pub(crate) const BAR_WIDTH: f32 = 4.3;
/// Larger rasters are thinned for display.
const LONGEST_SIDE: usize = 1024;
/// Fewer readings than this are shown one by one even if they form a lattice.
const FEWEST_PIXELS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub ramp: Ramp,
    pub range: [f64; 2],
    /// Then `range` holds decimal logarithms.
    pub logarithmic: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Body {
    Raster(Arc<Raster>, Arc<Picture>),
    Scattered(Arc<Field>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Layer {
    pub name: String,
    /// Empty if it is not known.
    pub unit: String,
    pub scale: Scale,
    pub body: Body,
}

impl Scale {
    pub(crate) fn signed(values: &[f64]) -> Self {
        let top = Some(vector::largest(values)).filter(|top| *top > 0.0).unwrap_or(1.0);
        Self { ramp: Ramp::Signed, range: [-top, top], logarithmic: false }
    }

    /// From zero up, unless the values have sinks in them or sit on an offset.
    pub fn plume(values: &[f64]) -> Self {
        let [low, high] = Self::spanning(Ramp::Plume, values.iter().copied()).range;
        let negative: f64 = values.iter().map(|value| value.min(0.0).powi(2)).sum();
        if low < -0.25 * high && negative > 0.04 * vector::sum_of_squares(values) {
            return Self::signed(values);
        }
        Self { ramp: Ramp::Plume, range: [if low > 0.1 * high { low } else { 0.0 }, high], logarithmic: false }
    }

    pub fn spanning(ramp: Ramp, values: impl Iterator<Item = f64>) -> Self {
        let [low, high] = values
            .filter(|value| value.is_finite())
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], v| [low.min(v), high.max(v)]);
        let range = match (low, high) {
            _ if high - low > 1e-9 * high.abs() => [low, high],
            _ if low.is_finite() && low != 0.0 => [low - low.abs(), low + low.abs()],
            _ => [0.0, 1.0],
        };
        Self { ramp, range, logarithmic: false }
    }

    /// Where `value` lies in the range, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic { value.max(1e-300).log10() } else { value };
        ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0)
    }

    /// A fast map from values to colours. Missing values are transparent.
    pub fn painter(self, style: &Style) -> impl Fn(f64) -> Color + use<> {
        let table: Vec<Color> = (0..=256).map(|step| style.shade(self.ramp, f64::from(step) / 256.0)).collect();
        move |value| if value.is_nan() { [0; 4] } else { table[(self.share(value) * 256.0 + 0.5) as usize] }
    }

    /// Ticks that fit beside a bar, with the power of ten that was taken out of them to that end.
    fn short_ticks(&self, most: f32) -> (Vec<ticks::Tick>, Option<i32>) {
        let (plain, top) = (self.ticks(most), vector::largest(&self.range));
        if self.logarithmic || plain.iter().all(|(_, label)| text_width(label, 1.0) <= BAR_WIDTH - 1.0) {
            return (plain, None);
        }
        let power = top.log10().floor() as i32;
        let scaled = Self { range: self.range.map(|end| end / 10f64.powi(power)), ..*self };
        (scaled.ticks(most), Some(power).filter(|power| *power != 0))
    }

    pub fn ticks(&self, most: f32) -> Vec<ticks::Tick> {
        let [low, high] = self.range;
        let ticks = if self.logarithmic { ticks::logarithmic(low, high, most) } else { ticks::linear(low, high, most) };
        ticks.into_iter().map(|(at, label)| ((at - low) / (high - low), label)).collect()
    }
}

/// At most `most` values along each side. Each keeps the largest of its block, so no peak is lost.
pub(crate) fn thinned(raster: &Raster, most: [usize; 2]) -> Raster {
    let shape = [0, 1].map(|axis| raster.shape[axis].min(most[axis]));
    if shape == raster.shape {
        return raster.clone();
    }
    let [columns, rows] = [0, 1].map(|axis| {
        let ratio = (shape[axis] - 1) as f64 / (raster.shape[axis].max(2) - 1) as f64;
        (0..raster.shape[axis]).map(|index| (index as f64 * ratio).round() as usize).collect::<Vec<_>>()
    });
    let mut values = vec![f64::NAN; shape[0] * shape[1]];
    for (row, j) in raster.values.chunks(raster.shape[0]).zip(rows) {
        for (&value, i) in row.iter().zip(&columns) {
            let kept = &mut values[j * shape[0] + i];
            if kept.is_nan() || value.abs() > kept.abs() {
                *kept = value;
            }
        }
    }
    Raster { extent: raster.extent, shape, values }
}

/// `raster` with the values that are missing in solids filled in from their neighbours. Otherwise
/// the missing pixels would show round the edge of what is drawn over them.
fn continued_beneath(raster: &Raster, solids: &[Region]) -> Raster {
    let (mut filled, step) = (raster.clone(), raster.step());
    for index in (0..raster.values.len()).filter(|&index| raster.values[index].is_nan()) {
        let [x, y] = raster.position(index);
        if is_solid_at(solids, [x, y], step[0]) {
            let around = (0..9).map(|k| [x + f64::from(k % 3 - 1) * step[0], y + f64::from(k / 3 - 1) * step[1]]);
            let known =
                around.filter_map(|at| Some(raster.values[raster.index_at(at)?])).filter(|value| !value.is_nan());
            filled.values[index] = vector::median(known.collect()).unwrap_or(0.0);
        }
    }
    filled
}

fn painted(raster: &Raster, scale: Scale, smooth: bool, style: &Style) -> Arc<Picture> {
    let (shown, paint) = (thinned(raster, [LONGEST_SIDE; 2]), scale.painter(style));
    let pixels = shown.values.chunks(shown.shape[0]).rev().flatten().map(|value| paint(*value)).collect();
    Arc::new(Picture { size: shown.shape, pixels, smooth })
}

/// As [`painted`], for a picture over which the solids among `regions` will be drawn.
fn painted_among(raster: &Raster, regions: &[Region], scale: Scale, smooth: bool, style: &Style) -> Arc<Picture> {
    if regions.iter().all(|region| region.solid != Some(true)) {
        return painted(raster, scale, smooth, style);
    }
    let filled = continued_beneath(raster, regions);
    painted(&filled, scale, !filled.values.iter().any(|value| value.is_nan()), style)
}

impl Layer {
    /// The solids among `regions` will be drawn over it.
    pub fn new(name: &str, field: Field, scale: Scale, regions: &[Region], style: &Style) -> Self {
        let smooth = field.sites.are_nodes();
        let body = match field.raster().filter(|_| smooth || field.values.len() >= FEWEST_PIXELS) {
            None => Body::Scattered(Arc::new(field)),
            Some(raster) => {
                let picture = painted_among(&raster, regions, scale, smooth, style);
                Body::Raster(Arc::new(raster), picture)
            }
        };
        Self { name: name.to_owned(), unit: String::new(), scale, body }
    }

    pub(crate) fn of_raster(name: &str, raster: Raster, scale: Scale, smooth: bool, style: &Style) -> Self {
        let picture = painted(&raster, scale, smooth, style);
        Self { name: name.to_owned(), unit: String::new(), scale, body: Body::Raster(Arc::new(raster), picture) }
    }

    /// The same values in other colours.
    pub(crate) fn in_ramp(mut self, ramp: Ramp, regions: &[Region], style: &Style) -> Self {
        self.scale.ramp = ramp;
        if let Body::Raster(raster, picture) = &mut self.body {
            *picture = painted_among(raster, regions, self.scale, picture.smooth, style);
        }
        self
    }

    /// The value at `point`, or that of a scattered reading within `reach` of it.
    pub fn value_at(&self, point: Point, reach: f64) -> Option<f64> {
        match &self.body {
            Body::Raster(raster, _) => Some(raster.values[raster.index_at(point)?]).filter(|value| !value.is_nan()),
            Body::Scattered(field) => {
                let near = field
                    .sites
                    .positions()
                    .map(|site| distance(site, point))
                    .zip(&field.values)
                    .filter(|(gap, _)| *gap < reach);
                near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, value)| *value)
            }
        }
    }

    /// The bar with its name and numbers, in a column [`BAR_WIDTH`] wide.
    pub(crate) fn draw_bar(&self, canvas: &mut Canvas, column: Area) {
        let (style, [left, top]) = (canvas.style, column.min);
        let most = (column.size()[1] - 2.0 * style.text) / (2.4 * style.text);
        let (ticks, power) = self.scale.short_ticks(most);
        let power = power.map(|power| format!("×1e{power}"));
        let mut y = top;
        for line in
            [Some(&self.name), power.as_ref(), Some(&self.unit)].into_iter().flatten().filter(|line| !line.is_empty())
        {
            let size = style.text * (column.size()[0] / text_width(line, style.text)).min(1.0);
            canvas.write([left, y + 0.4 * style.text], LEFT, line, style.ink).size = size;
            y += 1.2 * style.text;
        }
        let bar = Area { min: [left, y], max: [left + 0.75 * style.text, column.max[1]] }.inset([
            0.0,
            0.4 * style.text,
            0.0,
            0.0,
        ]);
        let pixels = (0..128).rev().map(|step| style.shade(self.scale.ramp, f64::from(step) / 127.0));
        let height = bar.size()[1];
        let corners = pixels.enumerate().flat_map(|(row, color)| {
            [bar.min[0], bar.max[0]].map(|x| ([x, bar.min[1] + height * row as f32 / 127.0], color))
        });
        canvas.items.push(Item::Surface(
            corners.collect(),
            (0..127).map(|row| [2 * row, 2 * row + 1, 2 * row + 3, 2 * row + 2]).collect(),
        ));
        canvas.line(closed(bar.corners()), 1.0, style.rule);
        let mut labels = Labels::within(column.inset([0.0, -style.text, -style.text, -style.text]));
        // The ends come first, so that a short bar keeps those.
        let ends = ticks.first().into_iter().chain(ticks.iter().skip(1).rev());
        for (share, label) in ends {
            let y = bar.max[1] - *share as f32 * height;
            canvas.line(vec![[bar.max[0], y], [bar.max[0] + 2.5, y]], 1.0, style.faint);
            labels.write(canvas, [bar.max[0] + 3.0, y], LEFT, label, style.faint);
        }
    }
}
