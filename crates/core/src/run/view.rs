//! The things that can be looked at, under the names that lessons and the command line use.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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

    pub fn title(self) -> &'static str {
        match self {
            Self::Scene => "Sources and medium",
            Self::Observation => "Observation",
            Self::Iterate => "Iterate and support",
            Self::Recovered => "Recovered sources",
            Self::Dual => "Dual variable",
            Self::Adjoint => "Adjoint",
            Self::FinalState => "Recovered final state",
            Self::Residual => "Residual",
            Self::Convergence => "Convergence",
            Self::Objective => "Objective",
            Self::Support => "Support size",
            Self::Threshold => "Soft threshold",
            Self::Wells => "One well through time",
            Self::Horizon => "Position error against T",
            Self::Spectrum => "Singular values",
            Self::BlindZone => "Blind zone",
            Self::Twins => "Twins",
            Self::Backwards => "Run it backwards",
        }
    }

    /// For a tab.
    pub fn short_title(self) -> &'static str {
        match self {
            Self::Scene => "Scene",
            Self::Iterate => "Iterate",
            Self::Recovered => "Recovered",
            Self::FinalState => "Final state",
            Self::Wells => "Well",
            Self::Horizon => "Error against T",
            other => other.title(),
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Scene => {
                "What was released at time 0, and the medium that carries it. Shading is diffusivity, arrows are flow."
            }
            Self::Observation => "What is seen at time T, noise included. The solver gets this and nothing else.",
            Self::Iterate => {
                "Stage one's estimate ũ of the initial state. The line encloses its support, and diamonds are the peaks that stage two takes."
            }
            Self::Recovered => {
                "The sources that were found, with their 95 % ellipses, over the plumes that they would leave."
            }
            Self::Dual => "The dual variable p. It tends to the misfit Lũ − u(T).",
            Self::Adjoint => {
                "The dual variable carried back to time 0: ψ = L*p. The iterate is not zero where |ψ| exceeds β."
            }
            Self::FinalState => "What the current estimate would leave at time T.",
            Self::Residual => "The observation minus the recovered final state. A good fit leaves only noise.",
            Self::Convergence => {
                "The relative change that stops the iteration, and the duality gap, which bounds how far J is from its minimum."
            }
            Self::Objective => "The value J that stage one minimises.",
            Self::Support => "The share of the nodes at which the iterate is not zero.",
            Self::Threshold => {
                "The paper's Figure 2: iterate against adjoint at each node. At the optimum all lie on the curve."
            }
            Self::Wells => {
                "The readings at one place, and what the answer gives there. Click a map to choose the place."
            }
            Self::Horizon => "How far the worst source is misplaced as T grows, over several noise draws.",
            Self::Spectrum => {
                "How much of each pattern in the initial state is left at time T. Those below the noise are lost."
            }
            Self::BlindZone => "How clearly a typical source would show in the data, wherever it is placed.",
            Self::Twins => "Two different sets of sources whose observations differ by less than the noise.",
            Self::Backwards => {
                "The equation run backwards from the observation with no regularisation, beside stage one's answer."
            }
        }
    }
}
