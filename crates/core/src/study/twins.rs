//! A different set of sources that the data cannot tell from the reference. It is a draw from their posterior.

use serde::{Deserialize, Serialize};

use crate::base::vector;
use crate::recovery::{Draw, Fit, Free, Model, PosteriorSettings, posterior_without_noise};
use crate::run::score;
use crate::scenario::Source;
use crate::transport::Field;

/// Two observations are alike if the length of their whole difference is at most this many
/// standard deviations of one reading. The best test then confuses them 7 % of the time or more.
pub const ALIKE: f64 = 3.0;
/// A source has clearly moved once it is this many times the score's tolerance from any other.
const CLEARLY: f64 = 2.0;
/// A source whose intensity is under this share of the reference's weakest is too slight to make a twin.
const SLIGHT: f64 = 0.25;
/// So many draws are checked with the full model at most.
const CHECKS: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Twin {
    pub sources: Vec<Source>,
    pub observation: Field,
    /// The length of the difference to the reference's observation, in standard deviations.
    pub distance: f64,
}

/// Returns a draw that clearly differs from the reference and gives a like observation, if a fair share of them do.
pub fn find(model: &Model, reference: &[Source], noise_sd: f64) -> Option<Twin> {
    let clean = model.observe(reference);
    let free = Free::default().with_sources_only(reference.iter().all(|source| source.intensity >= 0.0));
    let exact = Fit::exact(model, reference).with_free(free);
    // A draw's squared distance is about its number of unknowns. Under less noise, most draws are alike.
    let share_of_noise = (ALIKE / (exact.unknowns() as f64).sqrt()).min(1.0);
    // One example needs far fewer draws than a map of chances.
    let usual = PosteriorSettings::default();
    let settings = PosteriorSettings { draws: 400, effective_draws: 40.0, most_work: 0.1 * usual.most_work, ..usual };
    let mut posterior = posterior_without_noise(&exact, share_of_noise * noise_sd, &settings);

    let weakest = reference.iter().map(|source| source.intensity.abs()).reduce(f64::min)?;
    posterior.draws.retain(|draw| draw.sources.iter().all(|source| source.intensity.abs() >= SLIGHT * weakest));
    for _ in 0..CHECKS {
        let Draw { sources } = posterior.most_unlike(reference, CLEARLY * score::tolerance(model.grid()))?.clone();
        let values = model.observe(&sources);
        let distance = vector::ratio(vector::norm(&vector::difference(&values, &clean)), noise_sd);
        if distance <= ALIKE {
            return Some(Twin { sources, observation: Field { sites: model.sites().clone(), values }, distance });
        }
        posterior.draws.retain(|draw| draw.sources != sources);
    }
    None
}
