//! Correlated errors, as Gaussian random fields. Each field is a term of the covariance, and has a file.
//!
//! To add one, implement [`CovarianceTerm`] in a new file and list it in [`Field`]. The search then proposes it, fits
//! its size and allows for it in the error bars.

mod clutter;
mod correlation;
mod features;
mod halo;
mod lasting;
mod skyline;
mod term;
mod uneven_flow;
mod unsteady_flow;

use serde::{Deserialize, Serialize};

pub use correlation::Correlation;
pub use features::{SPLINE_VARIANCE, predict, shared_columns};
pub use halo::SPREADINGS;
pub use lasting::{Process, predict_lasting};
pub use term::{Chain, CovarianceTerm, FieldPrediction, FlowLoadings, Loadings};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Field {
    Clutter,
    UnevenFlow,
    UnsteadyFlow,
    Halo,
    SensorDrift,
    SharedDrift,
}

impl Field {
    pub const ALL: [Self; 6] =
        [Self::Clutter, Self::UnevenFlow, Self::UnsteadyFlow, Self::Halo, Self::SensorDrift, Self::SharedDrift];

    pub fn term(self) -> &'static dyn CovarianceTerm {
        match self {
            Self::Clutter => &clutter::Clutter,
            Self::UnevenFlow => &uneven_flow::UnevenFlow,
            Self::UnsteadyFlow => &unsteady_flow::UnsteadyFlow,
            Self::Halo => &halo::Halo,
            Self::SensorDrift => &lasting::Lasting(Chain::OfEachSensor),
            Self::SharedDrift => &lasting::Lasting(Chain::Shared),
        }
    }

    /// Tells whether it has only a few coefficients, which all readings share.
    pub fn is_shared(self) -> bool {
        !self.lasts() && self.term().coefficients_per_node() == 0
    }

    /// Tells whether it is an error that lasts in time. The others are flaws of the model.
    pub fn lasts(self) -> bool {
        self.term().chain().is_some()
    }
}

/// The random fields of a noise model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fields {
    /// The standard deviation of each present field's coefficients, over that of the independent noise.
    sizes: [Option<f64>; Field::ALL.len()],
    /// The spacing of the lattice that the fields share, which is about their correlation length.
    pub spacing: f64,
    /// The memory of each field that lasts, in the usual intervals between a sensor's readings.
    memories: [f64; Field::ALL.len()],
}

impl Fields {
    pub fn size(&self, field: Field) -> Option<f64> {
        self.sizes[field as usize]
    }

    pub fn has(&self, field: Field) -> bool {
        self.size(field).is_some()
    }

    /// Returns each field that is present, with its size.
    pub fn iter(&self) -> impl Iterator<Item = (Field, f64)> + use<> {
        Field::ALL.into_iter().zip(self.sizes).filter_map(|(field, size)| Some((field, size?)))
    }

    pub fn count(&self) -> usize {
        self.iter().count()
    }

    pub fn is_empty(&self) -> bool {
        self.count() == 0
    }

    pub fn memory(&self, field: Field) -> f64 {
        self.memories[field as usize]
    }

    /// Returns only those that last in time.
    pub fn lasting(self) -> Self {
        Field::ALL.into_iter().filter(|field| !field.lasts()).fold(self, Self::without)
    }

    /// Tells whether any of them is a flaw of the model.
    pub fn have_flaws(&self) -> bool {
        self.iter().any(|(field, _)| !field.lasts())
    }

    /// Tells whether the spacing matters to any of them.
    pub fn use_lattice(&self) -> bool {
        self.iter().any(|(field, _)| field.term().coefficients_per_node() > 0)
    }

    pub fn with(mut self, field: Field, size: f64) -> Self {
        self.sizes[field as usize] = Some(size);
        self
    }

    pub fn without(mut self, field: Field) -> Self {
        self.sizes[field as usize] = None;
        self
    }

    pub fn with_size_times(mut self, field: Field, factor: f64) -> Self {
        self.sizes[field as usize] = self.size(field).map(|size| size * factor);
        self
    }

    pub fn with_memory(mut self, field: Field, memory: f64) -> Self {
        self.memories[field as usize] = memory;
        self
    }

    pub fn with_spacing(self, spacing: f64) -> Self {
        Self { spacing, ..self }
    }
}
