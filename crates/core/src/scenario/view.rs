//! The things that can be looked at, under the names that lessons and the command line use.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    Scene,
    Observation,
    Iterate,
    Recovered,
    Dual,
    Adjoint,
    FinalState,
    Residual,
    Convergence,
    Objective,
    Support,
    Threshold,
    Wells,
    Horizon,
    Spectrum,
    BlindZone,
    Twins,
    Backwards,
    Posterior,
    Count,
}

const fn followed_by<const N: usize>(views: &[View], last: View) -> [View; N] {
    let mut all = [last; N];
    all.split_at_mut(N - 1).0.copy_from_slice(views);
    all
}

impl View {
    pub const ALL: [Self; 20] = [
        Self::Scene,
        Self::Observation,
        Self::Iterate,
        Self::Recovered,
        Self::Dual,
        Self::Adjoint,
        Self::FinalState,
        Self::Residual,
        Self::Convergence,
        Self::Objective,
        Self::Support,
        Self::Threshold,
        Self::Wells,
        Self::Horizon,
        Self::Spectrum,
        Self::BlindZone,
        Self::Twins,
        Self::Backwards,
        Self::Posterior,
        Self::Count,
    ];
    /// The four that tell the whole story.
    pub const OVERVIEW: [Self; 4] = [Self::Scene, Self::Observation, Self::Iterate, Self::Recovered];
    pub const MAPS: [Self; 8] = [
        Self::Scene,
        Self::Observation,
        Self::Iterate,
        Self::Recovered,
        Self::Dual,
        Self::Adjoint,
        Self::FinalState,
        Self::Residual,
    ];
    /// The maps that come with a solve, and the map of chances.
    pub const MAPS_AND_POSTERIOR: [Self; 9] = followed_by(&Self::MAPS, Self::Posterior);
    /// What a map's title offers in Explore.
    pub const ALL_MAPS: [Self; 10] = followed_by(&Self::MAPS_AND_POSTERIOR, Self::BlindZone);
    pub const PLOTS: [Self; 5] = [Self::Convergence, Self::Objective, Self::Support, Self::Threshold, Self::Wells];
    /// What a plot's title offers in Explore.
    pub const ALL_PLOTS: [Self; 6] = followed_by(&Self::PLOTS, Self::Count);
    /// These come from the posterior of a solve.
    pub const CHANCES: [Self; 2] = [Self::Posterior, Self::Count];
    /// These come from the scene and its noise level, not from a solve.
    pub const INSIGHTS: [Self; 4] = [Self::Spectrum, Self::BlindZone, Self::Twins, Self::Backwards];
}
