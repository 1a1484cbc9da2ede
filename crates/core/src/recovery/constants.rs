//! Every constant that decides what the refined method believes, or how hard it looks.
//!
//! Penalties and gains are in units of twice the negative log-likelihood. None of them asks how many readings
//! there are or how large the domain is, except through the number of places that a search looks at.

// Penalties.

/// A gross error costs 2 ln N, for the choice among N readings, and this. Gaussian noise then gets a reading set
/// aside in about 3 of 1,000 data sets.
const OUTLIER: f64 = 8.0;
/// A source costs this much more than a gross error. It has two further unknowns, which gain 2 by chance, and one
/// reading alone must not make a source.
const SOURCE: f64 = 3.0;
/// A source of the sign that most others lack: odds of 1 to 7.
pub const OTHER_SIGN: f64 = 4.0;
/// A source pays 2 ln(1 + (this / seen)²), where `seen` is its largest reading over its plume's peak. Without
/// that, any flaw at the edge of a survey could be the tail of a huge plume beyond it.
pub const BARELY_SEEN: f64 = 0.1;
/// The prior deviation of an intensity, over that of the source which shows most clearly.
pub const HUGE: f64 = 20.0;
/// A change of the scenario. With one unknown it wins by chance once in 16,000 trials, and about ten are tried.
pub const CHANGE: f64 = 12.0;
/// Each unknown of a change: twice what it gains by chance in Akaike's criterion.
pub const UNKNOWN: f64 = 4.0;
/// A patch costs this much less than other changes. An earlier release in a uniform flow looks just like one, and then
/// the stated time is believed.
pub const PATCH: f64 = 2.0;
/// A short duration costs this much less, and one that lasts through all readings nothing less. Real spills take time,
/// so only Occam's factor is left; it wins by chance once in 250 trials. Unnoticed, it moves a source by many deviations.
pub const SHORT_DURATION: f64 = 9.0;
/// Errors that grow with the value. One unknown gains this by chance once in 1,000 trials.
pub const LAW: f64 = 10.0;
/// A random field: its size, and its choice among correlation lengths.
pub const FIELD: f64 = 14.0;

/// Under clutter, and under each of the other random fields, each source beyond the first and each change of the scenario cost so many times as much. Those
/// fields are Gaussian, and what they stand for is not: a picture has edges, and a shifted plume is not linear in
/// the shift. With factors of 1, a thermal picture of one spot got 30 sources, and 1 in 14 campaigns a second one.
/// Under clusters of errors, 2 of 8 methane releases got more.
/// The variances of the error bars grow by the same factor: without it, two thirds of the ellipses held under clutter.
pub const HEAVY_TAILS: [f64; 4] = [3.0, 1.5, 1.5, 1.5];

pub fn outlier_penalty(readings: usize) -> f64 {
    2.0 * (readings as f64).ln() + OUTLIER
}

/// An extended BIC. A source that also chooses its time looks at ten times as many places.
pub fn source_penalty(readings: usize, has_own_time: bool) -> f64 {
    outlier_penalty(readings) + SOURCE + if has_own_time { 2.0 * 10f64.ln() } else { 0.0 }
}

// The likelihood.

/// No model matches data from elsewhere more closely than this share of their norm, however fine its grid:
/// their own solver, or the rounding of the file, sees to that.
pub const LEAST_MODEL_ERROR: f64 = 3e-4;
/// The noise is never taken to be so small that explaining all of the model's own error would gain more than this.
/// It is below every penalty of the mean, so that error buys nothing.
pub const GAIN_OF_MODEL_ERROR: f64 = CHANGE;
/// The fault lies with the model if more of all readings disagree, or two more than this share of those on the plumes.
pub const MOST_OUTLIERS: [f64; 2] = [0.25, 0.1];
/// Clutter is correlated over so many spacings of its lattice. With independent coefficients, its fine grain would set
/// its size, and blotches as wide as a plume would pass for sources.
pub const CLUTTER_RANGE: f64 = 10.0;
/// The factors on the spreading of the plumes that a spot may be a mixture of. A factor of 2 between them leaves 1 % of any halo.
pub const SHAPES: [f64; 3] = [0.5, 2.0, 4.0];
/// An unsteady flow is constant on each of so many parts of the time: about as many as a campaign has dates.
pub const FLOW_PERIODS: usize = 10;
/// Readings of one place share their error within one of so many sectors of the flow's direction. A plume in open air
/// is about as wide as a point of the compass.
pub const SECTORS: f64 = 16.0;
/// Errors come in clusters if those agree by so many standard deviations. Chance does that less than once in 1,000 trials.
pub const CLUSTER_EVIDENCE: f64 = 4.0;
/// The jackknife divides by the share of the information that the other clusters hold. Where one holds nearly all, its
/// residual says nothing, and the quotient would only be noise: so no error is multiplied by more than this.
pub const MOST_CORRECTION: f64 = 4.0;

// The search. These change what is tried, and never how it is judged.

/// A linear forecast may fall short of the gain by this factor, as a new source has not yet slid into place,
pub const OPTIMISM: f64 = 2.0;
/// and overstate the loss from a removal by this one, as the others make up for it.
pub const PESSIMISM: f64 = 4.0;
/// A hypothesis that trails is followed up if so many more moves like its best would put it ahead.
pub const LOOKAHEAD: usize = 6;
/// Moves are ranked by their gain over this power of their work. A dear move with the largest gain often makes many
/// cheap ones needless, and is dearer after them.
pub const WEIGHT_OF_WORK: f64 = 0.2;
/// A change of the noise is ranked as if it explained this share of what it does, so that a source or a change of
/// the scenario which explains most of the same comes first.
pub const EXCUSE: f64 = 0.55;
/// Errors that grow with the value may stand in for so many sources, and a random field for so many.
pub const HIDDEN_SOURCES: [f64; 2] = [1.5, 3.0];
/// A source is doubtful if the square of its cosine with another, or of one reading's share of it, is larger.
pub const DOUBTFUL: f64 = 0.2;
/// A hypothesis that trails by less than this share of a source's penalty is a runner-up.
pub const NEAR: f64 = 0.4;
/// Peaks of the matched-filter map that are looked at, beyond one for each source there is.
pub const PLACES: usize = 6;
/// Of the ways to add a source or to drop one, so many are kept.
pub const ALTERNATIVES: usize = 3;
/// Traces with a smaller cosine than this hardly affect each other.
pub const INDEPENDENT: f64 = 0.2;
/// A fresh start places up to so many sources before the medium may change, as one alone bends it to stand for all.
pub const FRESH_SOURCES: usize = 3;
/// Fresh starts for each number of the medium that is fitted.
pub const STARTS_PER_PARAMETER: usize = 2;
/// One that leaves so many times the best misfit, though it could have had as many sources, is given up.
pub const HOPELESS: f64 = 10.0;
/// A fresh start works on a sample of about so many readings.
pub const SAMPLE: usize = 600;
/// A fit has converged when it could gain less than this: a seventh of a standard deviation for an answer,
pub const PRECISION: f64 = 0.02;
/// and for a trial, enough to compare it with a penalty.
pub const TRIAL_PRECISION: f64 = 0.3;
/// The steps of one fit. A few wells leave long and crooked valleys.
pub const MOST_STEPS: usize = 60;
/// The budget of work in node updates, about five seconds' worth on two cores,
pub const BUDGET: f64 = 6e9;
/// plus so many steps of the first fit, so that a large problem gets as far as a small one.
pub const BUDGET_IN_STEPS: f64 = 300.0;
/// Moves that no forecast favours get this share of the budget, counted from the last improvement.
pub const PATIENCE: f64 = 0.06;
/// The unknowns of the random fields together. Their factorisation then takes about 30 ms.
pub const MOST_FEATURES: usize = 3000;
