//! What is believed of the sources before the data.
//!
//! A count k has the weight 1/k, and none has that of one. Thinning keeps that law, so the count in the part of the
//! domain that is seen does not depend on how large the rest is. Places are uniform. The logarithms of the intensities
//! scatter normally round their mean, which is uniform, so no unit is preferred.

use std::f64::consts::TAU;

/// One guess at how unequal the sources are.
pub struct Spread {
    /// The standard deviation of the logarithms of the intensities.
    pub sd: f64,
    pub probability: f64,
}

/// Most sets of sources are within a factor of a few, and one in ten has ratios of 100. Sources that are found to be
/// alike thus speak against a far fainter one, and no sharp answer drowns in sources that nobody could see.
pub const SPREADS: [Spread; 4] = [
    Spread { sd: 0.3, probability: 0.3 },
    Spread { sd: 0.6, probability: 0.4 },
    Spread { sd: 1.2, probability: 0.2 },
    Spread { sd: 2.4, probability: 0.1 },
];

/// Signs come from Pólya's urn, which starts with this weight for each. A second source then has the other sign at odds
/// of 1 to 7, as in the score of the search.
const URN: f64 = 1.0 / 6.0;

pub struct Prior {
    pub most_sources: usize,
    /// Whether there may be no source at all.
    pub allows_none: bool,
    pub allows_sinks: bool,
    /// The least and the greatest mean of the logarithms of the amplitudes.
    pub log_scale: [f64; 2],
    /// The logarithm of the volume in which sources can be.
    pub log_volume: f64,
}

/// All that the prior asks of a set of sources.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    count: usize,
    sinks: usize,
    sum_of_logs: f64,
    sum_of_squared_logs: f64,
}

impl Tally {
    /// Counts one more source, of which `log_size` is the logarithm of the absolute amplitude.
    pub fn with(self, amplitude: f64, log_size: f64) -> Self {
        Self {
            count: self.count + 1,
            sinks: self.sinks + usize::from(amplitude < 0.0),
            sum_of_logs: self.sum_of_logs + log_size,
            sum_of_squared_logs: self.sum_of_squared_logs + log_size * log_size,
        }
    }
}

impl Prior {
    /// Returns the logarithm of the density of a list of sources, by their places and amplitudes, up to a constant.
    pub fn log_density(&self, tally: Tally) -> f64 {
        if tally.count == 0 {
            return if self.allows_none { 0.0 } else { f64::NEG_INFINITY };
        }
        let count = tally.count as f64;
        let mean = tally.sum_of_logs / count;
        let [least, most] = self.log_scale;
        if tally.count > self.most_sources || !(least..=most).contains(&mean) {
            return f64::NEG_INFINITY;
        }
        let scatter = (tally.sum_of_squared_logs - count * mean * mean).max(0.0);
        // The widest spread is taken out of the sum, so that this cannot underflow.
        let exponent = |sd: f64| -0.5 * scatter / (sd * sd);
        let widest = exponent(SPREADS[SPREADS.len() - 1].sd);
        let term = |&Spread { sd, probability }: &Spread| {
            probability * (exponent(sd) - widest).exp() / (TAU.sqrt() * sd).powi(tally.count as i32 - 1)
        };
        let of_logs = SPREADS.iter().map(term).sum::<f64>() / (count.sqrt() * (most - least));
        (of_logs * self.chance_of_signs(tally) / count).ln() + widest - tally.sum_of_logs - count * self.log_volume
    }

    fn chance_of_signs(&self, Tally { count, sinks, .. }: Tally) -> f64 {
        if !self.allows_sinks {
            return f64::from(sinks == 0);
        }
        // The sinks are drawn from the urn first, as the order does not matter.
        let alike_before = |draw: usize| if draw < sinks { draw } else { draw - sinks };
        (0..count).map(|draw| (URN + alike_before(draw) as f64) / (2.0 * URN + draw as f64)).product()
    }
}
