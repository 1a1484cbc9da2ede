//! Telling spots that have not quite the model's shape from clusters of sources.
//!
//! A ring of sources can mend a halo so well that nothing but noise is left. But so can a mixture of
//! wider and narrower plumes at the same place, which a real cluster is seldom round enough for.

use super::fit::Fit;
use super::search::State;
use crate::base::vector::sum_of_squares;

/// The widths that a spot may mix, as factors on the diffusivity.
const WIDTHS: [f64; 3] = [0.5, 2.0, 4.0];
/// A pair of sources leaves a residual of which half is round.
const ROUND: f64 = 0.72;

/// What is left of a fit's misfit if its spots may have other shapes.
pub struct Reshaped {
    sources: usize,
    sinks: usize,
    before: f64,
    round: f64,
    oval: f64,
}

fn sinks(fit: &Fit) -> usize {
    fit.atoms.iter().filter(|atom| atom.amplitude < 0.0).count()
}

impl Reshaped {
    pub fn of(state: &State) -> Self {
        let fit = &state.fit;
        let physics = WIDTHS.map(|factor| fit.model.physics().with_diffusivity_times(factor));
        let models = physics.into_iter().filter(|physics| physics.check_work().is_ok());
        let round: Vec<Vec<f64>> = (models.map(|physics| fit.model.with_physics(physics)))
            .flat_map(|model| fit.atoms.iter().map(move |atom| fit.project(model.trace(atom.origin(), [0, 0]))))
            .collect();
        let oval = round.iter().cloned().chain(fit.atoms.iter().flat_map(|atom| fit.bends(atom))).collect();
        let [round, oval] =
            [round, oval].map(|shapes| sum_of_squares(&state.tangent.left_beside(shapes, &fit.residual)));
        Self { sources: fit.atoms.len(), sinks: sinks(fit), before: sum_of_squares(&fit.residual), round, oval }
    }

    /// Whether round shapes explain most of `structure`.
    pub fn is_round(&self, structure: f64) -> bool {
        self.before - self.round > ROUND * structure
    }

    /// Whether the sources that a search added, to reach `last`, do no more than such shapes.
    pub fn does_as_well_as(&self, last: &Fit) -> bool {
        let (added, misfit) = (last.atoms.len().saturating_sub(self.sources), sum_of_squares(&last.residual));
        // What the unknowns of either side gain by chance is evened out.
        let is_as_good = |left: f64, each: usize| {
            left + ((each * self.sources) as f64 - 6.0 * added as f64) * last.noise_variance() < misfit
        };
        match added {
            0 => false,
            1 => sinks(last) != self.sinks && sinks(last) != last.atoms.len() && is_as_good(self.round, 3),
            _ => self.is_round(self.before - misfit) && is_as_good(self.oval, 5),
        }
    }
}
