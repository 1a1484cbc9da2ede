//! The medium as the grid sees it: each cell or edge gets its share of every region, so that the
//! result moves smoothly with a region's outline.

use super::Physics;
use super::physics::extremes;
use crate::base::Cancel;
use crate::scenario::Material;

/// Scan lines per cell, between the corners of the regions.
const LINES_PER_CELL: f64 = 4.0;

/// A diffusivity that varies is taken in the middle of so many stretches to a cell.
const STRETCHES_PER_CELL: f64 = 2.0;

/// Diffusivity and velocity along one axis, averaged over one cell's length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Segment {
    pub diffusivity: f64,
    pub velocity: f64,
}

/// Averages the medium over strips that run along one axis and are one cell wide.
pub struct Strips<'a> {
    physics: &'a Physics,
    axis: usize,
    /// Where, across the strips, a region starts, ends or turns; in cells.
    turns: Vec<f64>,
    /// Every combination of diffusivity and velocity met so far.
    pub materials: Vec<Material>,
}

/// Cuts a run where the cells' stretches end.
fn stretches(from: f64, until: f64) -> impl Iterator<Item = [f64; 2]> {
    let indices = (from * STRETCHES_PER_CELL).floor() as usize..(until * STRETCHES_PER_CELL).ceil() as usize;
    indices.map(move |index| [index, index + 1].map(|end| (end as f64 / STRETCHES_PER_CELL).clamp(from, until)))
}

impl<'a> Strips<'a> {
    pub fn new(physics: &'a Physics, axis: usize) -> Self {
        let corners = physics.regions.iter().flat_map(|region| region.shape.corners());
        let mut turns: Vec<f64> = corners.map(|corner| physics.grid.in_cells(corner)[1 - axis]).collect();
        turns.sort_by(f64::total_cmp);
        Self { physics, axis, turns, materials: Vec::new() }
    }

    /// The segments of the strip from `low` to `low + 1` cells. Materials act in series along
    /// the strip (a harmonic mean) and side by side across it (an arithmetic one).
    pub fn average(&mut self, low: f64, cancel: &Cancel) -> Vec<Segment> {
        let mut mean = vec![Segment::default(); self.physics.grid.cells[self.axis]];
        for (level, share) in self.lines([low, low + 1.0]) {
            cancel.check();
            self.add_line(level, share, &mut mean);
        }
        mean
    }

    /// The scan lines of the strip between two levels, each with its share of the strip.
    pub fn lines(&self, [low, high]: [f64; 2]) -> Vec<(f64, f64)> {
        let inner = self.turns.iter().copied().filter(|turn| *turn > low + 1e-9 && *turn < high - 1e-9);
        let mut cuts: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
        cuts.dedup_by(|next, kept| *next - *kept < 1e-9);
        let of_band = |band: &[f64]| {
            let (from, lines) = (band[0], ((band[1] - band[0]) * LINES_PER_CELL - 1e-6).ceil().max(1.0));
            let width = (band[1] - from) / lines;
            (0..lines as usize).map(move |line| (from + (line as f64 + 0.5) * width, width / (high - low)))
        };
        cuts.windows(2).flat_map(of_band).collect()
    }

    fn add_line(&mut self, level: f64, share: f64, mean: &mut [Segment]) {
        let axis = self.axis;
        let (mut cell, mut resistance, mut peclet) = (0, 0.0, 0.0);
        let mut from = 0.0;
        for (until, material) in self.runs(level) {
            let (d, v) = (material.diffusivity, material.velocity[axis]);
            while from < until {
                let edge = (cell + 1) as f64;
                let to = until.min(edge);
                let filled = if to - from == 1.0 {
                    Some((d, v))
                } else {
                    resistance += (to - from) / d;
                    peclet += (to - from) * v / d;
                    (to == edge).then(|| (1.0 / resistance, peclet / resistance))
                };
                if let Some((d, v)) = filled {
                    mean[cell].diffusivity += share * d;
                    mean[cell].velocity += share * v;
                    (cell, resistance, peclet) = (cell + 1, 0.0, 0.0);
                }
                from = to;
            }
        }
    }

    /// The stretches of one material along a scan line, each with where it ends.
    pub fn runs(&mut self, level: f64) -> Vec<(f64, Material)> {
        let (Physics { grid, medium, regions, .. }, axis) = (self.physics, self.axis);
        let length = grid.cells[axis] as f64;
        let level = grid.position([level; 2])[1 - axis];
        let mut events: Vec<(f64, usize)> = Vec::new();
        for (index, region) in regions.iter().enumerate() {
            let crossings = region.shape.crossings(axis, level).into_iter();
            events.extend(crossings.map(|at| (grid.in_cells([at; 2])[axis].clamp(0.0, length), index)));
        }
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut inside, mut runs, mut from) = (vec![false; regions.len()], Vec::new(), 0.0);
        for (at, toggled) in events.into_iter().map(|(at, index)| (at, Some(index))).chain([(length, None)]) {
            if at > from {
                let covering = regions.iter().zip(&inside).filter(|(_, inside)| **inside);
                let material = covering.fold(*medium, |beneath, (region, _)| region.over(beneath));
                let topmost = (0..regions.len()).rfind(|&index| inside[index] && regions[index].diffusivity.is_some());
                let profile = self.physics.profile(topmost.map_or(0, |index| index + 1));
                for extreme in extremes(material, profile) {
                    self.materials.extend(Some(extreme).filter(|extreme| !self.materials.contains(extreme)));
                }
                match profile.filter(|_| !material.is_solid) {
                    None => runs.push((at, material)),
                    Some(profile) => runs.extend(stretches(from, at).map(|[start, end]| {
                        let mut middle = [level; 2];
                        middle[axis] = grid.position([0.5 * (start + end); 2])[axis];
                        (end, Material { diffusivity: profile.at(middle) * material.diffusivity, ..material })
                    })),
                }
                from = at;
            }
            if let Some(index) = toggled {
                inside[index] = !inside[index];
            }
        }
        runs
    }
}
