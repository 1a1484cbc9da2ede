//! The numbers that decide what the refined method believes, and how hard it looks.
//!
//! Penalties and gains are in units of the deviance, which is twice the negative log-likelihood. Numbers that only
//! discretise something, such as the step of a difference quotient, stand beside their code. The thresholds of the
//! warnings are in `warnings/thresholds.rs`.
//!
//! Where a comment counts scenes, the mechanism was switched off on random scenes, with and without the defects of real
//! data, whose seeds no test uses.

use super::optimise::Termination;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub penalties: Penalties,
    pub model_error: ModelErrorSettings,
    pub search: SearchSettings,
}

/// The penalties of the score. `criterion.rs` puts them together.
#[derive(Clone, Copy, Debug)]
pub struct Penalties {
    /// An outlier costs 2 ln N, for the choice among N readings, and this. Gaussian noise then gets a reading excluded
    /// in about 3 of 1,000 data sets.
    pub outlier: f64,
    /// A source costs this much more than an outlier. It has two further unknowns, which gain 2 by chance, and one
    /// reading alone must not make a source.
    pub source_beyond_outlier: f64,
    /// A source that also chooses its time has so many times the places to choose from.
    pub choices_of_time: f64,
    /// A source pays 2 ln(1 + (this / v)²), where v is its largest reading over its plume's peak. Without that, any flaw
    /// at the edge of a survey could be the tail of a huge plume beyond it: one in 20 got a source of four million
    /// times the true one.
    pub least_visibility: f64,
    /// The prior deviation of an intensity is this many times the intensity of the clearest source. Without that, 2 more
    /// of 20 surveys with a flaw at their edge got a source that was over 30 times the true one.
    pub intensity_range: f64,
    /// Each unknown of a change, and the size of a random field, costs twice what it does in Akaike's criterion.
    pub unknown: f64,
    /// A change of the scenario that cannot stand for a source costs this. With one unknown it wins by chance once in
    /// 16,000 trials, and about ten are tried.
    pub harmless_change: f64,
    /// A patch costs a little less, as every real release has some extent. With the penalty of a source, 3 of 40 wide
    /// spills got a second one. An earlier release in a uniform flow looks just like a patch, and so the stated time is
    /// believed.
    pub patch: f64,
    /// A short duration costs only this, as real spills take time; it wins by chance once in 250 trials. Unnoticed, it
    /// moves a source by many deviations. One that lasts through all readings costs as much as a leak.
    pub short_duration: f64,
    /// Errors that grow with the value cost this. Their one unknown gains as much by chance once in 1,000 trials.
    pub variance_function: f64,
    /// A random field that is no departure from the scenario costs only this. With the penalty of the others, the seasons
    /// went unnoticed in 2 of 40 campaigns, and uneven ground got further sources in 2 more.
    pub harmless_field: f64,
    /// Under clutter, further sources and changes of the scenario cost so many times as much. The field is Gaussian,
    /// and a picture with edges is not: with a factor of 1, a thermal picture of one spot got 30 sources. Variances grow
    /// alike, as without that only two thirds of the ellipses held.
    pub inflation_under_clutter: f64,
    /// The same holds for the other correlated errors, as a shifted plume is not linear in the shift. With a factor of
    /// 1, one campaign in 14 got a second source, and so did 2 of 8 methane releases.
    pub inflation_under_correlation: f64,
    /// The fault lies with the model if more than two outliers and this share of the readings lie on the plumes.
    pub most_outliers_on_plumes: f64,
}

impl Default for Penalties {
    fn default() -> Self {
        Self {
            outlier: 8.0,
            source_beyond_outlier: 3.0,
            choices_of_time: 10.0,
            least_visibility: 0.1,
            intensity_range: 20.0,
            unknown: 4.0,
            harmless_change: 12.0,
            patch: 10.0,
            short_duration: 3.0,
            variance_function: 10.0,
            harmless_field: 14.0,
            inflation_under_clutter: 3.0,
            inflation_under_correlation: 1.5,
            most_outliers_on_plumes: 0.1,
        }
    }
}

/// How the model's own error sets a floor under the noise.
#[derive(Clone, Copy, Debug)]
pub struct ModelErrorSettings {
    /// Data from another solver may differ from any model by this share of their norm, however fine its grid.
    pub tolerance: f64,
    /// The noise is never taken to be so small that explaining all of the model's error would gain more than this. It is
    /// below the penalty of a source, so that error buys none.
    pub largest_gain: f64,
    /// Up to so many sources are looked for below the tolerance. See `search/exact.rs`.
    pub hidden_sources: usize,
    /// A search on the low-rank form of the operator stands if the full one changes its signal by less than this share
    /// of the noise and the grid's error. A shift of a tenth of an error bar lengthens that bar by half a per cent.
    pub share_left_to_low_rank: f64,
}

impl Default for ModelErrorSettings {
    fn default() -> Self {
        Self { tolerance: 3e-4, largest_gain: 12.0, hidden_sources: 4, share_left_to_low_rank: 0.1 }
    }
}

/// These change what the search tries, and never how that is scored.
#[derive(Clone, Copy, Debug)]
pub struct SearchSettings {
    /// A linear prediction may fall short of a move's gain by this factor, as a new source is not yet in place.
    /// With 1, searches took a tenth more work, and 1 of 47 ended on a worse score.
    pub optimism: f64,
    /// It may overstate the loss from a removal by this factor, as the other sources make up for it.
    pub pessimism: f64,
    /// Moves are ranked by their gain over this power of their work. A dear move with the largest gain often makes many
    /// cheap ones needless, so the power is small. With 0, searches took 2.5 times the work, and 1 of 47 went wrong.
    pub weight_of_work: f64,
    /// A change of the noise is ranked as if it explained this share of what it does, so that a source or a change of
    /// the scenario which explains most of the same comes first. With full credit, 1 of 40 searches went wrong.
    pub credit_of_noise: f64,
    /// Errors that grow with the value may stand in for so many sources. Without this number and the next, searches with
    /// such noise took half the work, but 4 of 23 ended on a worse score.
    pub sources_behind_variance_function: f64,
    /// A random field may stand in for so many sources.
    pub sources_behind_random_field: f64,
    /// A source may only stand in for a flaw of the model if its coherence or its leverage is above this.
    pub doubtful_coherence: f64,
    /// A pattern in the residual is taken to be there if it gains this much. With one unknown, chance does that once in
    /// 5,000 trials.
    pub evidence: f64,
    /// A hypothesis that trails by less than this share of a source's penalty is a runner-up.
    pub runner_up: f64,
    /// One that trails by less than this share is worth telling the user about.
    pub close_rival: f64,
    /// So many candidates are looked at when a move has many: places for a source, or readings to exclude.
    pub candidates: usize,
    /// Of the ways to add a source or to drop one, so many are kept.
    pub alternatives: usize,
    /// Responses with a smaller cosine than this hardly affect each other.
    pub independent_cosine: f64,
    /// A fit follows a reading that holds more than this share of a source's response, so that reading is a suspect
    /// however small its residual. Without this and the other ways back from a wrong guess at the gross errors, 2 of 60
    /// surveys of 100 wells went wrong.
    pub high_leverage: f64,
    /// At most this share of the readings are outliers.
    pub most_outliers: f64,
    /// A fresh start places up to so many sources before the medium may change, as one alone bends it to stand for all.
    pub fresh_sources: usize,
    /// There are so many fresh starts for each number of the medium that is fitted.
    pub starts_per_parameter: usize,
    /// A fresh start that leaves so many times the best misfit, though it could have had as many sources, is given up.
    /// That saves a fifth of the work, and changed no answer in 25 scenes.
    pub hopeless_misfit: f64,
    /// A fresh start works on a subsample of about so many readings.
    pub subsample: usize,
    /// An answer is fitted to a seventh of a standard deviation. A few wells leave long and crooked valleys.
    pub final_fit: Termination,
    /// A trial is fitted well enough to compare it with a penalty.
    pub trial_fit: Termination,
    /// The budget of work is so many node updates, which is about five seconds on two cores.
    pub budget: f64,
    /// It grows by so many steps of the first fit, so that a large problem gets as far as a small one.
    pub budget_in_steps: f64,
    /// Moves that are not predicted to win get this share of the budget, counted from the last improvement. With
    /// none, searches took a quarter of the work, but 6 of 46 ended on a worse score, and one missed a leak.
    pub patience: f64,
    /// They get this share if the stated scenario explains the data down to plain noise, as there is little to mend.
    pub patience_if_as_stated: f64,
    /// They get this share if, besides, that is one snapshot in a known medium. It has few local minima, as those come
    /// mostly from the medium and the times. With five times the share, late solves took twice as long, and 1 of 240
    /// ended on a better score with the same number of sources.
    pub patience_if_snapshot: f64,
}

impl Default for SearchSettings {
    fn default() -> Self {
        Self {
            optimism: 2.0,
            pessimism: 4.0,
            weight_of_work: 0.2,
            credit_of_noise: 0.55,
            sources_behind_variance_function: 1.5,
            sources_behind_random_field: 3.0,
            doubtful_coherence: 0.2,
            evidence: 14.0,
            runner_up: 0.4,
            close_rival: 0.2,
            candidates: 6,
            alternatives: 3,
            independent_cosine: 0.2,
            high_leverage: 0.2,
            most_outliers: 0.25,
            fresh_sources: 3,
            starts_per_parameter: 2,
            hopeless_misfit: 10.0,
            subsample: 600,
            final_fit: Termination { precision: 0.02, most_steps: 60 },
            trial_fit: Termination { precision: 0.3, most_steps: 60 },
            budget: 6e9,
            budget_in_steps: 300.0,
            patience: 0.06,
            patience_if_as_stated: 0.01,
            patience_if_snapshot: 0.002,
        }
    }
}
