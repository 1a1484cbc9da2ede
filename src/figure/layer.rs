//! A field in colour, and its colour bar.

use std::sync::Arc;

use super::canvas::{Item, LEFT, Picture, closed};
use super::style::Ramp;
use super::{Area, Canvas, Color, Style, ticks};
use crate::base::{Point, distance, vector};
use crate::scenario::{Region, is_solid_at};
use crate::transport::{Field, Raster};

/// Larger rasters are thinned for display.
const LONGEST_SIDE: usize = 1024;
/// Fewer readings than this are shown one by one even if they form a lattice.
const FEWEST_PIXELS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub ramp: Ramp,
    pub range: [f64; 2],
    /// Then `range` holds decimal logarithms.
    pub logarithmic: bool,
}

#[derive(Clone)]
pub enum Body {
    Raster(Arc<Raster>, Arc<Picture>),
    Scattered(Arc<Field>),
}

#[derive(Clone)]
pub struct Layer {
    pub name: String,
    pub scale: Scale,
    pub body: Body,
}

impl Scale {
    pub fn signed(values: &[f64]) -> Self {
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

    pub fn ticks(&self, most: f32) -> Vec<ticks::Tick> {
        let [low, high] = self.range;
        let ticks = if self.logarithmic { ticks::logarithmic(low, high, most) } else { ticks::linear(low, high, most) };
        ticks.into_iter().map(|(at, label)| ((at - low) / (high - low), label)).collect()
    }
}

/// At most `most` values along each side. Each keeps the largest of its block, so no peak is lost.
pub fn thinned(raster: &Raster, most: [usize; 2]) -> Raster {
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

impl Layer {
    /// The solids among `regions` will be drawn over it.
    pub fn new(name: &str, field: Field, scale: Scale, regions: &[Region], style: &Style) -> Self {
        let smooth = field.sites.are_nodes();
        let body = match field.raster().filter(|_| smooth || field.values.len() >= FEWEST_PIXELS) {
            None => Body::Scattered(Arc::new(field)),
            Some(raster) if regions.iter().all(|region| region.solid != Some(true)) => {
                return Self::of_raster(name, raster, scale, smooth, style);
            }
            Some(raster) => {
                let filled = continued_beneath(&raster, regions);
                let picture = painted(&filled, scale, !filled.values.iter().any(|value| value.is_nan()), style);
                Body::Raster(Arc::new(raster), picture)
            }
        };
        Self { name: name.to_owned(), scale, body }
    }

    pub fn of_raster(name: &str, raster: Raster, scale: Scale, smooth: bool, style: &Style) -> Self {
        let picture = painted(&raster, scale, smooth, style);
        Self { name: name.to_owned(), scale, body: Body::Raster(Arc::new(raster), picture) }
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

    pub fn draw_bar(&self, canvas: &mut Canvas, bar: Area) {
        let style = canvas.style;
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
        for (share, label) in self.scale.ticks(height / (2.6 * style.text)) {
            let y = bar.max[1] - share as f32 * height;
            canvas.line(vec![[bar.max[0], y], [bar.max[0] + 3.0, y]], 1.0, style.faint);
            canvas.caption([bar.max[0] + 5.0, y], LEFT, &label);
        }
        canvas.caption([bar.min[0], bar.min[1] - 1.1 * style.text], LEFT, &self.name);
    }
}
