//! Stage two: sources sit at the local maxima of |ũ|, with intensities from least squares.

use crate::base::{Point, vector};
use crate::recovery::fit::Fit;
use crate::recovery::model::Model;
use crate::scenario::Solver;
use crate::transport::{Grid, Origin};

/// The responses of one fit hold at most so many values. With derivatives and trial fits, that stays under 2 GB.
const COLUMN_BUDGET: usize = 25_000_000;

/// Returns the most sources that the settings, the number of readings and the memory allow.
pub fn most_sources(model: &Model, solver: &Solver) -> usize {
    let readings = model.sites().len();
    solver.max_sources.min(readings.saturating_sub(2) / 4).min(COLUMN_BUDGET / readings)
}

/// Returns the peaks of |ũ| above the threshold, highest first, in cells.
pub fn peaks(model: &Model, sparse: &[f64], solver: &Solver) -> Vec<Point> {
    let heights: Vec<f64> = sparse.iter().map(|value| value.abs()).collect();
    maxima_outside_solids(model, heights, solver.peak_threshold)
}

/// Returns the local maxima that reach a `share` of the highest. A node within a solid stands for the open part of its cell,
/// but no source can be on it.
pub fn maxima_outside_solids(model: &Model, mut heights: Vec<f64>, share: f64) -> Vec<Point> {
    for (node, height) in heights.iter_mut().enumerate().filter(|_| model.physics().has_solids()) {
        if *height > 0.0 && model.is_solid(model.grid().node(node)) {
            *height = 0.0;
        }
    }
    local_maxima(model.grid(), &heights, share * vector::largest(&heights))
}

/// Fits the intensities of sources at the highest `peaks`.
pub fn least_squares(empty: &Fit, mut peaks: Vec<Point>, solver: &Solver) -> Fit {
    peaks.truncate(most_sources(&empty.model, solver));
    let centred = |at: Point| if empty.model.grid().is_river { [at[0], empty.confine(at)[1]] } else { at };
    empty.moved_to(&peaks.into_iter().map(|at| Origin::from(centred(at))).collect::<Vec<_>>())
}

/// Returns the positive local maxima that reach `floor`, highest first. A plateau counts once, at the
/// node nearest to its middle, and the walls are lower than anything.
pub fn local_maxima(grid: &Grid, heights: &[f64], floor: f64) -> Vec<Point> {
    let [width, height] = grid.shape();
    let around = |node: usize| {
        let (i, j) = (node % width, node / width);
        (j.saturating_sub(1)..height.min(j + 2))
            .flat_map(move |j| (i.saturating_sub(1)..width.min(i + 2)).map(move |i| j * width + i))
    };
    let mut seen = vec![false; heights.len()];
    let mut found: Vec<(f64, Point)> = Vec::new();
    for (start, &level) in heights.iter().enumerate() {
        // Symmetric data give neighbours that are equal but for rounding.
        let slack = 1e-10 * level;
        let is_higher = |node: usize| heights[node] > level + slack;
        // Nearly every node has a higher one above or below it, which is quick to see.
        let is_on_slope =
            (start >= width && is_higher(start - width)) || (start + width < heights.len() && is_higher(start + width));
        if is_on_slope || seen[start] || !(level > 0.0 && level >= floor) || around(start).any(is_higher) {
            continue;
        }
        let (mut plateau, mut next, mut is_peak) = (vec![start], 0, true);
        seen[start] = true;
        while let Some(&node) = plateau.get(next) {
            for neighbour in around(node) {
                is_peak &= heights[neighbour] <= level + slack;
                if (heights[neighbour] - level).abs() <= slack && !std::mem::replace(&mut seen[neighbour], true) {
                    plateau.push(neighbour);
                }
            }
            next += 1;
        }
        let nodes: Vec<Point> = plateau.into_iter().map(|node| grid.node(node)).collect();
        let middle = [0, 1].map(|axis| nodes.iter().map(|node| node[axis]).sum::<f64>() / nodes.len() as f64);
        let off_middle = |node: &Point| crate::base::distance(*node, middle);
        let central = nodes.into_iter().min_by(|a, b| off_middle(a).total_cmp(&off_middle(b)));
        found.extend(central.filter(|_| is_peak).map(|node| (level, node)));
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|(_, node)| node).collect()
}
