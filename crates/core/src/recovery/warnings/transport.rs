//! Checks of whether the domain, the grid and the flow can carry the plumes faithfully.

use super::{GridFault, Warning, WarningThresholds};
use crate::base::text::{round_down, round_to_digits};
use crate::base::vector;
use crate::recovery::fit::Fit;
use crate::recovery::model::Model;
use crate::scenario::{Scheme, Wall, limits};
use crate::transport::{Grid, Physics};

/// Checks how much of a release is still inside the domain, first for any place and then for the sources found.
pub fn mass_left_domain(fit: &Fit, thresholds: &WarningThresholds) -> Option<Warning> {
    let (model, grid) = (&fit.model, fit.model.grid());
    let retained = model.retained()?;
    let open_nodes = (0..retained.len()).filter(|&node| retained[node] != 0.0 || !model.is_solid(grid.node(node)));
    let typical = vector::mean(&open_nodes.map(|node| retained[node]).collect::<Vec<_>>());
    if typical < thresholds.retained_of_typical_release {
        return Some(Warning::DomainLosesMass { retained: typical });
    }
    let released: f64 = fit.atoms.iter().map(|atom| atom.amplitude.abs()).sum();
    let kept: f64 = fit.atoms.iter().map(|atom| atom.amplitude.abs() * retained[grid.nearest_node(atom.at)]).sum();
    (released > 0.0 && kept < thresholds.retained_of_found_sources * released)
        .then(|| Warning::SourcesLostMass { retained: kept / released })
}

/// Checks that the grid resolves the plumes and the flow, and then that its estimated `error` is small. That error is
/// a share of the signal.
pub fn coarse_grid(physics: &Physics, error: f64, thresholds: &WarningThresholds) -> Option<Warning> {
    // A series in closed form is evaluated at the readings themselves, without a grid.
    if physics.needs_series() && physics.has_plumes() {
        return None;
    }
    let (spacing, is_accurate) = (physics.grid.spacing(), physics.model.scheme == Scheme::Accurate);
    let has_layers = physics.grid.walls.0.as_flattened().contains(&Wall::Absorbing) || !physics.regions.is_empty();
    let peclet_limit = if has_layers { thresholds.peclet_with_layers } else { thresholds.peclet_without_layers };
    // The closed form of a separable medium has no error from the flow.
    let for_flow = if physics.is_separable() { f64::INFINITY } else { peclet_limit * physics.layer_thickness() };
    let for_plume = physics.plume_width() / thresholds.cells_per_plume;
    let is_resolved = spacing <= (1.0 + thresholds.spacing_slack) * for_plume.min(for_flow);
    let has_large_error = is_accurate && error > thresholds.grid_error;
    let is_uniform = physics.is_uniform() && physics.medium.is_isotropic() && is_accurate;

    let (fault, needed) = if is_resolved && !has_large_error {
        return None;
    } else if is_resolved {
        // The error is of second order at worst.
        let needed = thresholds.spacing_margin * spacing * (thresholds.grid_error / error).sqrt();
        (GridFault::LargeError { share: error }, needed)
    } else if for_plume < for_flow || (is_uniform && spacing > for_plume) {
        (GridFault::NarrowPlume { cells: physics.plume_width() / spacing }, for_plume)
    } else {
        (GridFault::HighPeclet { peclet: peclet_limit * spacing / for_flow, limit: peclet_limit }, for_flow)
    };
    // A round spacing is advised if its grid is allowed, and otherwise one that only just does.
    let candidates = [round_down(needed), round_to_digits((1.0 - thresholds.spacing_slack) * needed, 3)];
    let advised_spacing = candidates.into_iter().find(|&spacing| is_within_limits(physics, spacing));
    Some(Warning::CoarseGrid { fault, advised_spacing })
}

/// Says whether a grid with this spacing would be within the limits on nodes and on work.
fn is_within_limits(physics: &Physics, spacing: f64) -> bool {
    let cells = physics.grid.size.map(|side| (side / spacing).round());
    let grid = Grid { cells: cells.map(|count| count as usize), ..physics.grid };
    (cells[0] + 1.0) * (cells[1] + 1.0) <= limits::NODES as f64 && physics.on(grid).check_work().is_ok()
}

/// Checks that the flow of the `given` model conserves mass, both at the walls and within the domain.
pub fn unbalanced_flow(given: &Model, thresholds: &WarningThresholds) -> Option<Warning> {
    let cut_cells = given.physics().cut_cells_if_needed(given.cancel())?;
    let share = cut_cells.misfit;
    (share > thresholds.flow_imbalance).then_some(match cut_cells.runs_into_walls {
        true => Warning::FlowThroughWall { share },
        false => Warning::FlowDivergence { share },
    })
}
