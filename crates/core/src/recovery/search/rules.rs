//! What stays the same during one search.

use crate::recovery::criterion::Criterion;
use crate::recovery::fit::Fit;
use crate::recovery::settings::{ModelErrorSettings, SearchSettings, Settings};

#[derive(Clone, Copy)]
pub struct Rules {
    pub criterion: Criterion,
    pub settings: SearchSettings,
    pub model_error: ModelErrorSettings,
    pub most_sources: usize,
    pub scope: Scope,
    pub effort: Effort,
}

/// Which explanations a search considers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Only the sources change.
    Sources,
    /// Changes of the scenario and of the noise model compete with further sources.
    Everything,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effort {
    /// Only the best hypothesis and its runners-up are followed, as while a source is being dragged.
    Quick,
    Thorough,
}

impl Rules {
    /// Returns the rules of a full search. The scenario of `fit` is taken as the stated one.
    pub fn new(fit: &Fit, settings: &Settings, most_sources: usize) -> Self {
        Self {
            criterion: Criterion::new(fit, settings.penalties),
            settings: settings.search,
            model_error: settings.model_error,
            most_sources,
            scope: Scope::Everything,
            effort: Effort::Thorough,
        }
    }
}
