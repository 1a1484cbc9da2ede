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
}

impl View {
    pub const ALL: [Self; 18] = [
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
    /// What a map's title offers in Explore.
    pub const MAPS_AND_BLIND_ZONE: [Self; 9] = {
        let mut all = [Self::BlindZone; 9];
        all.split_at_mut(Self::MAPS.len()).0.copy_from_slice(&Self::MAPS);
        all
    };
    pub const PLOTS: [Self; 5] = [Self::Convergence, Self::Objective, Self::Support, Self::Threshold, Self::Wells];
    /// These come from the scene and its noise level, not from a solve.
    pub const INSIGHTS: [Self; 4] = [Self::Spectrum, Self::BlindZone, Self::Twins, Self::Backwards];
}
