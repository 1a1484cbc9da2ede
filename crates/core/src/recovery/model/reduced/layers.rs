//! Where a reduced model is tabulated: at which times of release, and on which lattice for each.

use super::Purpose;
use crate::recovery::model::Model;
use crate::transport::{Grid, Physics};

/// All lattices together have at most about so many nodes, which bounds the memory.
const MOST_NODES: f64 = 100_000.0;
/// A lattice keeps so many cells along an axis, as the walls shape a plume that is wider than the domain.
const FEWEST_CELLS: usize = 20;
/// So many known sources get tables of their own, just before and just after their release.
const MOST_OWN_TIMES: usize = 8;
/// Those tables are this share of a plume's passing time away from the release.
const OWN_TIME_STEP: f64 = 0.25;

/// One time of release.
pub struct Layer {
    pub delay: f64,
    /// The model of a release at that time. Its grid may be the lattice.
    pub model: Model,
    pub lattice: Grid,
}

/// Returns the layers in the order of their times.
pub fn of(model: &Model, purpose: &Purpose) -> Vec<Layer> {
    let releases = purpose.delays.as_ref().map_or_else(|| vec![(0.0, model.clone())], |known| releases(model, known));
    let most_nodes = MOST_NODES / releases.len() as f64;
    let layer = |(delay, model): (f64, Model)| {
        let lattice = lattice(model.physics(), purpose.signal_to_noise, most_nodes);
        // A formula holds at any point, so it is evaluated on the lattice alone.
        let is_direct = model.is_grid_free() && lattice != *model.grid();
        let model = if is_direct { model.with_physics(model.physics().on(lattice)) } else { model.surrogate() };
        Layer { delay, model, lattice }
    };
    releases.into_iter().map(layer).collect()
}

/// Returns the models for even steps through all times, and for the times round the `known` delays.
fn releases(model: &Model, known: &[f64]) -> Vec<(f64, Model)> {
    let (physics, mut all) = (model.physics(), model.delayed());
    let [earliest, latest] = physics.delays();
    for &delay in known.iter().take(MOST_OWN_TIMES) {
        let step = OWN_TIME_STEP * physics.delayed(delay).passing_time();
        for near in [(delay - step).max(earliest), (delay + step).min(latest)] {
            if all.iter().all(|(other, _)| (other - near).abs() > 0.5 * step) {
                all.push((near, model.with_physics(physics.delayed(near))));
            }
        }
    }
    if all.is_empty() {
        all.push((0.0, model.clone()));
    }
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

/// Returns a lattice that is as coarse as the plume allows.
fn lattice(physics: &Physics, signal_to_noise: f64, most_nodes: f64) -> Grid {
    let grid = physics.grid;
    // Cubic interpolation with a step h misses a plume of width w by 0.07 (h/w)⁴, which is kept to a fifth of the noise.
    let share_of_width = (3.0 / signal_to_noise).powf(0.25).min(1.0 / 3.0);
    // A response has kinks at the edge of a region, and a leak's has a peak at each sensor.
    let is_smooth = physics.is_homogeneous() && physics.span() == 0.0;
    let layer = if physics.has_plumes() { f64::INFINITY } else { 0.5 * physics.layer_thickness() };
    let step = if is_smooth { (share_of_width * physics.plume_width()).min(layer) } else { 0.0 };
    let least_factor = (grid.len() as f64 / most_nodes).sqrt();
    let cells = [0, 1].map(|axis| {
        let factor = (step / grid.step()[axis]).max(least_factor).max(1.0);
        ((grid.cells[axis] as f64 / factor).ceil() as usize).max(grid.cells[axis].min(FEWEST_CELLS))
    });
    Grid { cells, ..grid }
}
