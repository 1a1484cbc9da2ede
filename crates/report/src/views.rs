//! What each view is called, and what it shows.

use backdrift_core::scenario::View;

/// Gives a [`View`] its words.
pub trait ViewWords {
    fn title(self) -> &'static str;

    /// Gives a title that is short enough for a tab.
    fn short_title(self) -> &'static str;

    /// Says in a sentence or two what the view shows.
    fn explanation(self) -> &'static str;
}

impl ViewWords for View {
    fn title(self) -> &'static str {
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
            Self::Posterior => "Chance of a source",
            Self::Count => "Number of sources",
        }
    }

    fn short_title(self) -> &'static str {
        match self {
            Self::Scene => "Scene",
            Self::Iterate => "Iterate",
            Self::Recovered => "Recovered",
            Self::FinalState => "Final state",
            Self::Wells => "Well",
            Self::Horizon => "Error against T",
            Self::Posterior => "Chance",
            Self::Count => "Number",
            other => other.title(),
        }
    }

    fn explanation(self) -> &'static str {
        match self {
            Self::Scene => {
                "What was released at time 0, and the medium that carries it. Shading is diffusivity, arrows are flow."
            }
            Self::Observation => "What is seen at time T, noise included. The solver gets this and nothing else.",
            Self::Iterate => {
                "Stage one's estimate ũ of the initial state. The line encloses its support, and diamonds are the peaks that stage two takes."
            }
            Self::Recovered => {
                "The sources that were found, with their 95 % ellipses, over the plumes that they would leave. Where ellipses would mislead, specks show the sources of all answers that fit."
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
                "How much of each pattern in the initial state is left at time T. Those below the noise are lost. The specks are Picard's plot: the data's coefficients sink with the singular values, until only noise is left."
            }
            Self::BlindZone => "How clearly a typical source would show in the data, wherever it is placed.",
            Self::Posterior => "The posterior: how likely it is that a source lies near each place, given the data.",
            Self::Count => "How likely each number of sources is, given the data.",
            Self::Twins => "Two different sets of sources whose observations differ by less than the noise.",
            Self::Backwards => {
                "The equation run backwards from the observation with no regularisation, beside stage one's answer."
            }
        }
    }
}
