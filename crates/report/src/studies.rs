//! What the studies of many solves show, in words.

use crate::units::{Dimension, WithUnits};
use backdrift_core::base::text::{counted, digits, percent, short};
use backdrift_core::scenario::Method;
use backdrift_core::study::horizon::{Adjustment, DRAWS, Horizon};
use backdrift_core::study::insight::{Finding, Insight, NOTICEABLE, Rewound};
use backdrift_core::study::spectrum::MODES;

/// Says until when each method finds the sources, once enough trials are in to tell.
pub fn horizon_verdict(horizon: &Horizon) -> String {
    let last = |method: Method| match horizon.last_success(method) {
        Some(time) => Some(format!("to T = {}", short(time))),
        None => (horizon.progress() >= 1.0).then(|| "at no T".to_owned()),
    };
    match last(Method::TwoStage).zip(last(Method::Refined)) {
        Some((paper, refined)) => format!("The paper's method works {paper}, the refined one {refined}"),
        None => format!("Trying each T with {DRAWS} draws of noise…"),
    }
}

/// Says what the marks on the horizon's curves mean.
pub fn horizon_definitions() -> String {
    format!(
        "Last success: the largest T at which most of {DRAWS} noise draws give every source within two cells, and no other. \
         Data limit: from there on, by the Cramér–Rao bound, even the best unbiased method fails in most draws."
    )
}

/// Tells the user that a scene was changed before it was studied.
pub fn adjustment_note(adjustment: &Adjustment) -> String {
    match *adjustment {
        Adjustment::AddedNoise { level } => format!("The scene has no noise, so {} is assumed.", percent(level)),
        Adjustment::CoarsenedGrid { spacing } => {
            format!("The spacing is raised to {} to keep this quick.", short(spacing))
        }
    }
}

/// Says in a line what an insight shows.
pub fn insight_verdict(insight: &Insight) -> String {
    match &insight.finding {
        Finding::Spectrum(spectrum) => match spectrum.modes_above_noise() {
            MODES => format!("At least {MODES} patterns stand above the noise"),
            count => {
                format!("{} above the noise; the sources need {}", counted(count, "pattern"), insight.unknowns())
            }
        },
        Finding::BlindZone { signal_to_noise, intensity } => {
            let values = &signal_to_noise.values;
            let blind = values.iter().filter(|value| **value < NOTICEABLE).count() as f64 / values.len() as f64;
            let intensity = insight.scenario.amount(*intensity, Dimension::Intensity);
            format!("A source of {intensity} would go unseen in {} of the map", percent(blind))
        }
        Finding::Twins { twin: None, .. } => "No twin found: the data single out these sources".to_owned(),
        Finding::Twins { .. } => "A twin: other sources give the same data".to_owned(),
        Finding::Backwards { naive, .. } => {
            format!("Run backwards, the peak grows {} times", naive.last().map(growth_factor).unwrap_or_default())
        }
    }
}

/// Writes the factor by which running backwards has raised the peak. It may be too large for a floating-point number.
pub fn growth_factor(rewound: &Rewound) -> String {
    if rewound.growth < 4.0 { digits(10f64.powf(rewound.growth), 2) } else { format!("1e{:.0}", rewound.growth) }
}
