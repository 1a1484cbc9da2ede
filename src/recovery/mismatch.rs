//! Noticing that a search mends a wrong model rather than finding sources.
//!
//! Enough point sources can imitate nearly anything. Under a wrong diffusivity or time they pile up
//! by the dozen, each earning its price, and the search takes minutes to give nonsense.

use super::fit::Fit;
use super::refine;
use crate::base::vector::norm;
use crate::scenario::Solver;

/// A source whose own trace is this many times the data's only cancels another.
const CANCELLING: f64 = 4.0;
/// A search may pass through so many such fits on its way to a sound one.
const MOST_CANCELLING: usize = 2;

/// Why the search gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mismatch {
    /// With this factor on the diffusivity, fewer sources fit as well.
    Diffusivity(f64),
    /// More sources fit better only by cancelling each other.
    Cancellation,
}

pub struct Watch {
    solver: Solver,
    /// The first fit, until another diffusivity has been tried on it.
    start: Option<Fit>,
    last_sound: Fit,
    cancelling: usize,
}

impl Watch {
    pub fn new(start: &Fit, solver: &Solver) -> Self {
        let untried = (!solver.fit_diffusivity).then(|| start.clone());
        Self { solver: *solver, start: untried, last_sound: start.clone(), cancelling: 0 }
    }

    /// The fit to fall back on, if the search should end at `fit`.
    pub fn judge(&mut self, fit: &Fit) -> Option<(Fit, Mismatch)> {
        let has_doubled = |start: &mut Fit| fit.atoms.len() >= start.atoms.len() + start.atoms.len().max(2);
        if let Some(found) = self.start.take_if(has_doubled).and_then(|start| self.other_diffusivity(start, fit)) {
            return Some(found);
        }
        let most = CANCELLING * norm(&fit.target);
        if fit.atoms.iter().any(|atom| atom.amplitude.abs() * norm(&atom.column) > most) {
            self.cancelling += 1;
        } else {
            self.last_sound = fit.clone();
        }
        (self.cancelling > MOST_CANCELLING).then(|| (self.last_sound.clone(), Mismatch::Cancellation))
    }

    fn other_diffusivity(&self, start: Fit, fit: &Fit) -> Option<(Fit, Mismatch)> {
        let solver = Solver { fit_diffusivity: true, max_sources: fit.atoms.len() - 1, ..self.solver };
        let rival = refine::refine(start, &solver, &mut |_, _| ());
        // Twice what the three parameters of each further source gain on noise alone.
        let by_chance = 6.0 * (fit.atoms.len() - rival.fit.atoms.len()) as f64 * fit.noise_variance();
        let is_better = !rival.crowded && rival.mismatch.is_none() && rival.fit.misfit <= fit.misfit + by_chance;
        is_better.then(|| (fit.moved_to(&rival.fit.positions()), Mismatch::Diffusivity(rival.fit.scale)))
    }
}
