//! Splits a source whose plume is too wide along some direction. A close pair leaves no peak in the residual, so adding a
//! source would not find it.

use crate::base::Point;
use crate::recovery::fit::{Atom, Fit};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;
use crate::transport::Origin;

/// The halves start at least and at most so many plumes' widths from the middle. Nearer, their responses are too alike
/// to optimise, and further, the expansion does not hold.
const HALF_SEPARATION: [f64; 2] = [0.1, 1.5];

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let (fit, mut proposals) = (&parent.fit, Vec::new());
    let (penalty, width) = (rules.criterion.further_source(fit), fit.plume_width_in_cells());
    for (index, (atom, curvature)) in fit.atoms.iter().zip(parent.curvatures()).enumerate() {
        if let Some(wide) = curvature.strongest(atom.amplitude) {
            let [least, most] = HALF_SEPARATION.map(|widths| widths * width);
            let half = (2.0 * wide.component / (wide.length * atom.amplitude)).sqrt().clamp(least, most);
            if let Some(halves) = beside(fit, atom, wide.unit, half).zip(beside(fit, atom, wide.unit, -half)) {
                let mut origins = fit.origins();
                origins.splice(index..=index, <[Origin; 2]>::from(halves));
                let gain = Gain::Misfit(wide.component.powi(2));
                proposals.push(Proposal::new(Move::Split, Edit::Sources(origins), gain, penalty));
            }
        }
    }
    proposals
}

/// Returns the origin that lies so many `cells` from `atom` in a direction, unless that is within a solid.
fn beside(fit: &Fit, atom: &Atom, direction: Point, cells: f64) -> Option<Origin> {
    let at = fit.confine([0, 1].map(|axis| atom.at[axis] + cells * direction[axis]));
    (!fit.model.is_solid(at)).then_some(Origin { at, delay: atom.delay })
}
