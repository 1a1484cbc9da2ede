//! A map in three dimensions: a lit surface, with sources as stems.

use super::canvas::{CENTER, Item, Pen, RIGHT, Symbol, closed};
use super::labels::Labels;
use super::layer::{BAR_WIDTH, Body, Layer, Scale, thinned};
use super::map::Mark;
use super::style::{RECOVERED, Ramp, WALL, faded};
use super::{Area, Canvas, Legend, Map, Spot, ticks};
use backdrift_core::base::{Point, text};
pub use backdrift_core::scenario::Camera;
use backdrift_core::scenario::Source;
use backdrift_core::transport::Raster;

/// The box grows within these heights to fill its room. Its longer side is 1.
const HEIGHTS: [f64; 2] = [0.22, 0.6];
/// Solids stand this high, as a share of the box.
const SOLID: f64 = 0.14;
/// More corners than this along the two sides would be smaller than pixels in most panes.
const MOST_CORNERS: [usize; 2] = [180, 120];

/// An orthographic view of the box. Its coordinates run from 0 to 1 along each side.
struct Stage {
    /// Screen x, screen y and depth, each as a linear form.
    forms: [[f64; 3]; 3],
    sides: [f64; 3],
    center: Spot,
    bounds: [Point; 2],
}

impl Stage {
    fn new(map: &Map, camera: Camera, room: Area) -> Self {
        let [width, depth] = map.shape();
        let [across, back] = [width, depth].map(|side| side / width.max(depth));
        // The height is that for the usual view, so that orbiting does not change it.
        let ((sin, cos), (up, level)) =
            (Camera::OBLIQUE.yaw.to_radians().sin_cos(), Camera::OBLIQUE.pitch.to_radians().sin_cos());
        let tall = (across * cos + back * sin) * f64::from(room.size()[1] / room.size()[0]);
        let sides = [across, back, ((tall - (across * sin + back * cos) * up) / level).clamp(HEIGHTS[0], HEIGHTS[1])];
        let ((sin, cos), (up, level)) = (camera.yaw.to_radians().sin_cos(), camera.pitch.to_radians().sin_cos());
        let turned = [[cos, sin, 0.0], [sin * up, -cos * up, -level], [-sin * level, cos * level, -up]];
        let forms = turned.map(|form| [0, 1, 2].map(|k| form[k] * sides[k]));
        let fit = |axis: usize| f64::from(room.size()[axis]) / forms[axis].iter().map(|part| part.abs()).sum::<f64>();
        let scale = camera.zoom * fit(0).min(fit(1));
        Self {
            forms: forms.map(|form| form.map(|part| part * scale)),
            sides,
            center: room.center(),
            bounds: map.bounds,
        }
    }

    fn along(&self, form: usize, at: [f64; 3]) -> f64 {
        (0..3).map(|k| self.forms[form][k] * (at[k] - 0.5)).sum()
    }

    fn spot(&self, at: [f64; 3]) -> Spot {
        [0, 1].map(|axis| self.center[axis] + self.along(axis, at).clamp(-1e6, 1e6) as f32)
    }

    fn lift(&self, point: Point, height: f64) -> [f64; 3] {
        let [x, y] =
            [0, 1].map(|axis| (point[axis] - self.bounds[0][axis]) / (self.bounds[1][axis] - self.bounds[0][axis]));
        [x, y, height]
    }

    /// The end of an axis, 0 or 1, that is nearer to the viewer.
    fn near_end(&self, axis: usize) -> f64 {
        f64::from(self.forms[2][axis] + 1e-3 * self.forms[1][axis].abs() < 0.0)
    }
}

/// Only sources and edges are drawn on the surface.
pub fn legend(map: &Map) -> Vec<(Symbol, String)> {
    let is_drawn = |symbol: Symbol| {
        let is_its_own = |mark: &Mark| match mark {
            Mark::Source(_, own) => *own == symbol,
            Mark::Edges(_, color) => Symbol::Stroke(*color) == symbol,
            Mark::Cloud(_) => symbol == Symbol::Cloud,
            _ => false,
        };
        map.marks.iter().any(is_its_own)
    };
    map.legend.iter().filter(|(symbol, _)| is_drawn(*symbol)).cloned().collect()
}

/// Returns the sources of the map's cloud, which float at the height of their intensity.
fn specks(map: &Map) -> &[Source] {
    map.marks
        .iter()
        .find_map(|mark| if let Mark::Cloud(specks) = mark { Some(&specks[..]) } else { None })
        .unwrap_or(&[])
}

/// Returns the intensity at the top of the box. A few freaks among the draws must not flatten the rest.
fn top_intensity(sources: &[(Source, Symbol)], specks: &[Source]) -> f64 {
    /// The box holds this share of the specks.
    const HELD: f64 = 0.98;
    let mut sizes: Vec<f64> = specks.iter().map(|speck| speck.intensity.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let of_cloud = sizes.get((HELD * sizes.len() as f64) as usize).copied();
    sources.iter().map(|(source, _)| source.intensity.abs()).chain(of_cloud).fold(f64::MIN_POSITIVE, f64::max)
}

/// Gives the foot and the tip of each recovered source's stem, in their order.
pub fn draw(map: &Map, canvas: &mut Canvas, area: Area, camera: Camera, place: Legend) -> Vec<[Spot; 2]> {
    let (style, entries) = (canvas.style, if place == Legend::Above { legend(map) } else { Vec::new() });
    canvas.legend(&entries, area.min, area.size()[0]);
    let area = area.inset([0.0, canvas.legend_height(&entries, area.size()[0]), 0.0, 0.0]);
    let picture = area.inset([0.0, 0.0, (BAR_WIDTH + 0.3) * style.text, 0.0]);
    let stage = Stage::new(map, camera, picture.inset([3.4, 0.8, 2.6, 1.5].map(|margin| margin * style.text)));
    let sources: Vec<_> = map
        .marks
        .iter()
        .filter_map(|mark| if let Mark::Source(source, symbol) = mark { Some((*source, *symbol)) } else { None })
        .collect();
    let relief = map.layer.as_ref().filter(|layer| layer.scale.ramp != Ramp::Medium);
    // Over chances a stem only marks a place, as their axis is not one of intensities.
    let shows_chances = relief.is_some_and(|layer| layer.scale.ramp == Ramp::Chance);
    let dips = |layer: &Layer| match &layer.body {
        Body::Raster(raster, _) => raster.values.iter().any(|value| layer.scale.share(*value) < 0.48),
        Body::Scattered(_) => true,
    };
    let is_signed = relief.is_some_and(|layer| layer.scale.ramp == Ramp::Signed && dips(layer))
        || (!shows_chances && sources.iter().any(|(source, _)| source.intensity < 0.0));
    let ground = if is_signed { 0.5 } else { 0.0 };
    // Plumes stay low under the stems that explain them.
    let stature = if sources.iter().any(|(_, symbol)| *symbol == Symbol::Recovered) { 0.55 } else { 1.0 };
    let height = |share: f64| match relief.map(|layer| layer.scale.ramp) {
        Some(Ramp::Signed) => ground + stature * (2.0 * share - 1.0) * (1.0 - ground),
        Some(_) => ground + stature * share * (1.0 - ground),
        None => ground,
    };
    let strongest = top_intensity(&sources, specks(map));
    let tip = |intensity: f64| if shows_chances { 1.0 } else { ground + (1.0 - ground) * intensity / strongest };
    let upright: (&str, Vec<ticks::Tick>) = match relief {
        Some(layer) => (&layer.name, {
            // A signed field that never dips shows only the upper half of its scale.
            let lowest = if layer.scale.ramp == Ramp::Signed && !is_signed { 0.5 } else { 0.0 };
            let [low, high] = layer.scale.range;
            let shown = Scale { range: [low + lowest * (high - low), high], ..layer.scale };
            let ticks = shown.ticks(stage.forms[1][2].abs() as f32 * stature as f32 / (2.0 * style.text));
            ticks.into_iter().map(|(share, label)| (height(lowest + (1.0 - lowest) * share), label)).collect()
        }),
        None => (
            "intensity",
            ticks::linear(if is_signed { -strongest } else { 0.0 }, strongest, 3.0)
                .into_iter()
                .map(|(at, label)| (tip(at), label))
                .collect(),
        ),
    };
    let stem = |source: &Source| {
        let foot = relief.and_then(|layer| Some(height(layer.scale.share(layer.value_at(source.position, 0.0)?))));
        [foot.unwrap_or(ground), tip(source.intensity)].map(|height| stage.spot(stage.lift(source.position, height)))
    };
    let found = || sources.iter().filter(|(_, symbol)| *symbol == Symbol::Recovered).map(|(source, _)| source);
    canvas.clipped(picture, |canvas| {
        let mut labels = Labels::within(picture);
        sources
            .iter()
            .for_each(|(source, _)| labels.keep_clear(Area::around(stem(source)[1], [16.0 * style.weight; 2])));
        draw_axes(canvas, &stage, upright, &mut labels);
        map.layer.iter().for_each(|layer| draw_layer(canvas, &stage, map, layer, &height));
        for mark in &map.marks {
            let Mark::Edges(edges, color) = mark else { continue };
            let on_surface = |at: Point| stem(&Source::new(at, 0.0))[0];
            let edges = edges.iter().map(|ends| ends.map(on_surface)).collect();
            canvas.items.push(Item::Segments(edges, Pen::solid(1.5 * style.weight, *color)));
        }
        for speck in specks(map).iter().filter(|speck| (0.0..=1.0).contains(&tip(speck.intensity))) {
            let at = stage.spot(stage.lift(speck.position, tip(speck.intensity)));
            // These float before the paper, and pale specks would not show on white.
            match style.dark {
                true => canvas.speck(at, 1.2 * style.weight, speck.intensity),
                false => {
                    let color = style.series(usize::from(speck.intensity > 0.0));
                    canvas.items.push(Item::Disc(at, 1.2 * style.weight, faded(color, 0.45)));
                }
            }
        }
        let (mut sorted, depth) = (sources.clone(), |source: &Source| stage.along(2, stage.lift(source.position, 0.0)));
        sorted.sort_by(|a, b| {
            (a.1 != Symbol::Reference).cmp(&(b.1 != Symbol::Reference)).then(depth(&b.0).total_cmp(&depth(&a.0)))
        });
        for (source, symbol) in &sorted {
            canvas.line(
                stem(source).into(),
                1.8 * style.weight,
                if *symbol == Symbol::Recovered { RECOVERED } else { style.ink },
            );
            canvas.symbol(stem(source)[1], *symbol, false);
        }
        let mass = |source: &Source| ticks::signed(text::short(source.intensity));
        let numbered = |source: &Source| {
            let number = map.marks.iter().find_map(|mark| match mark {
                Mark::Label(at, number) if *at == source.position => Some(format!("{number}: ")),
                _ => None,
            });
            number.unwrap_or_default() + &mass(source)
        };
        let named: Vec<(&Source, String)> = match found().next() {
            Some(_) => found().map(|source| (source, numbered(source))).collect(),
            None if shows_chances => Vec::new(),
            None => sources.iter().map(|(source, _)| (source, mass(source))).collect(),
        };
        named.iter().take(16).for_each(|(source, text)| labels.beside(canvas, stem(source)[1], text));
    });
    let column = area.inset([area.size()[0] - BAR_WIDTH * style.text, 0.55 * style.text, 0.0, 1.7 * style.text]);
    map.layer.iter().for_each(|layer| layer.draw_bar(canvas, column));
    found().map(stem).collect()
}

fn draw_axes(canvas: &mut Canvas, stage: &Stage, (name, heights): (&str, Vec<ticks::Tick>), labels: &mut Labels) {
    let style = canvas.style;
    let floor = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    canvas.line(closed(floor.map(|[x, y]| stage.spot([x, y, 0.0])).into()), 1.0, style.faint);
    let leftmost = floor
        .into_iter()
        .min_by(|a, b| stage.along(0, [a[0], a[1], 0.0]).total_cmp(&stage.along(0, [b[0], b[1], 0.0])));
    if let Some([x, y]) = leftmost.filter(|_| stage.forms[1][2].abs() as f32 > 2.0 * style.text) {
        let top = stage.spot([x, y, 1.0]);
        canvas.line(vec![stage.spot([x, y, 0.0]), top], 1.0, style.faint);
        labels.write(canvas, [top[0], top[1] - 1.2 * style.text], CENTER, name, style.ink);
        for (height, label) in heights {
            let at = stage.spot([x, y, height]);
            canvas.line(vec![at, [at[0] - 3.0, at[1]]], 1.0, style.faint);
            labels.write(canvas, [at[0] - 5.0, at[1]], RIGHT, &label, style.faint);
        }
    }
    for (axis, name) in ["x", "y"].into_iter().enumerate() {
        let (other, length) = (1 - axis, stage.forms[0][axis].hypot(stage.forms[1][axis]) as f32);
        if length <= 3.0 * style.text {
            continue;
        }
        let edge = stage.near_end(other);
        let place =
            |along: f64, across: f64| stage.spot(if axis == 0 { [along, across, 0.0] } else { [across, along, 0.0] });
        // Labels step away from the edge at a right angle, on the side that is off the floor.
        let (start, end, inner) = (place(0.0, edge), place(1.0, edge), place(0.0, 1.0 - edge));
        let normal = [(start[1] - end[1]) / length, (end[0] - start[0]) / length];
        let side = (normal[0] * (start[0] - inner[0]) + normal[1] * (start[1] - inner[1] + 0.01)).signum();
        let beside = |along: f64, by: f32| [0, 1].map(|k| place(along, edge)[k] + side * normal[k] * by);
        let anchor = normal.map(|part| 0.5 - 0.5 * (1.5 * side * part).clamp(-1.0, 1.0));
        let [low, high] = stage.bounds.map(|corner| corner[axis]);
        let ticks = ticks::across(low, high, length, style.text, 0.6 * style.text);
        let shares: Vec<f64> = ticks.iter().map(|(at, _)| (at - low) / (high - low)).collect();
        for (&along, (_, label)) in shares.iter().zip(&ticks) {
            canvas.line(vec![place(along, 1.0 - edge), beside(along, 3.0)], 1.0, style.rule);
            labels.write(canvas, beside(along, 4.0), anchor, label, style.faint);
        }
        if let Some([from, to]) = shares[shares.len().saturating_sub(1) / 2..].first_chunk() {
            labels.write(canvas, beside(0.5 * (from + to), 5.0), anchor, name, style.ink);
        }
    }
}

fn draw_layer(canvas: &mut Canvas, stage: &Stage, map: &Map, layer: &Layer, height: &dyn Fn(f64) -> f64) {
    match &layer.body {
        Body::Raster(raster, _) => {
            canvas.items.push(surface(canvas, stage, map, layer, &thinned(raster, MOST_CORNERS), height))
        }
        Body::Scattered(field) => {
            let paint = layer.scale.painter(&canvas.style);
            for (site, &value) in
                field.sites.positions().zip(&field.values).step_by(field.values.len().div_ceil(3000).max(1))
            {
                let [foot, top] =
                    [0.0, value].map(|value| stage.spot(stage.lift(site, height(layer.scale.share(value)))));
                canvas.line(vec![foot, top], 1.0, faded(canvas.style.faint, 0.6));
                canvas.items.push(Item::Disc(top, 3.5 * canvas.style.weight, paint(value)));
            }
        }
    }
}

/// On a lattice, walking both axes from their far ends paints every hidden part first: no sort is needed.
fn surface(
    canvas: &Canvas,
    stage: &Stage,
    map: &Map,
    layer: &Layer,
    raster: &Raster,
    height: &dyn Fn(f64) -> f64,
) -> Item {
    let ([width, rows], paint) = (raster.shape, layer.scale.painter(&canvas.style));
    let solids: Vec<_> = map.marks.iter().filter(|mark| matches!(mark, Mark::Solid(_) | Mark::Clearing(_))).collect();
    let is_solid = |index: usize| {
        let covers = |mark: &&&Mark| matches!(mark, Mark::Solid(shape) | Mark::Clearing(shape) if shape.contains(raster.position(index)));
        matches!(solids.iter().rfind(covers), Some(Mark::Solid(_)))
    };
    let (heights, colors): (Vec<f64>, Vec<_>) = (raster.values.iter().enumerate())
        .map(|(index, &value)| match value {
            _ if is_solid(index) => (height(layer.scale.share(0.0)) + SOLID, WALL),
            _ if value.is_nan() => (0.0, paint(value)),
            _ => (height(layer.scale.share(value)), paint(value)),
        })
        .unzip();
    let [first, last] = raster.extent.map(|corner| stage.lift(corner, 0.0));
    let step = [0, 1].map(|axis| (last[axis] - first[axis]) / (raster.shape[axis].max(2) - 1) as f64);
    let steepness = [0, 1].map(|axis| 0.5 * stage.sides[2] / (step[axis] * stage.sides[axis]));
    let mut corners = Vec::with_capacity(heights.len());
    for (j, i) in (0..rows).flat_map(|j| (0..width).map(move |i| (j, i))) {
        let at = |i: usize, j: usize| heights[j.min(rows - 1) * width + i.min(width - 1)];
        let slope = [
            (at(i + 1, j) - at(i.saturating_sub(1), j)) * steepness[0],
            (at(i, j + 1) - at(i, j.saturating_sub(1))) * steepness[1],
        ];
        // The light comes from the upper left front, and leaves level ground its own colour.
        let facing =
            (0.5 * slope[0] + 0.45 * slope[1] + 0.74) / (1.0 + slope[0] * slope[0] + slope[1] * slope[1]).sqrt();
        let (light, color) = ((0.63 + 0.5 * facing).max(0.45) as f32, colors[j * width + i]);
        let lit = [0, 1, 2].map(|k| (f32::from(color[k]) * light) as u8);
        let spot = stage.spot([first[0] + i as f64 * step[0], first[1] + j as f64 * step[1], at(i, j)]);
        corners.push((spot, [lit[0], lit[1], lit[2], color[3]]));
    }
    let from_far =
        |axis: usize, index: usize| if stage.near_end(axis) == 1.0 { index } else { raster.shape[axis] - 2 - index };
    let cells = (0..rows.saturating_sub(1))
        .flat_map(|j| (0..width.saturating_sub(1)).map(move |i| from_far(1, j) * width + from_far(0, i)));
    let quads = cells.map(|first| [first, first + 1, first + width + 1, first + width].map(|corner| corner as u32));
    let quads = quads.filter(|quad| quad.iter().all(|&corner| corners[corner as usize].1[3] > 0)).collect();
    Item::Surface(corners, quads)
}
