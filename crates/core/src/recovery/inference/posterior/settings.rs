//! The numbers that decide how long the sampler runs, and how. Those of the prior stand in `prior.rs`.

#[derive(Clone, Copy, Debug)]
pub struct PosteriorSettings {
    /// The result has so many draws, which show a chance of 1 % to a third of itself.
    pub draws: usize,
    /// So many independent chains are compared. It does not depend on the cores, so neither does the result.
    pub chains: usize,
    /// A chain has at most so many temperatures. The hottest sees the data with about three times their noise.
    /// More gave fewer independent draws for the same work.
    pub temperatures: usize,
    /// The logarithm of the ratio of two temperatures is this over the root of the number of sources. About a third of
    /// the swaps then succeed.
    pub temperature_step: f64,
    /// This share of each chain is dropped, as it remembers the start.
    pub burn_in: f64,
    /// The chains agree once so many draws count as independent. A chance is then good to 5 points, and the chains'
    /// potential scale reduction (Gelman and Rubin, 1992) is below 1.1.
    pub effective_draws: f64,
    /// The chains grow by this factor between two tests of that.
    pub growth: f64,
    /// The budget of all chains together, in multiplications. It takes one core about five seconds.
    pub most_work: f64,
}

impl Default for PosteriorSettings {
    fn default() -> Self {
        Self {
            draws: 1000,
            chains: 4,
            temperatures: 3,
            temperature_step: 2.0,
            burn_in: 0.25,
            effective_draws: 100.0,
            growth: 1.25,
            most_work: 4e10,
        }
    }
}
