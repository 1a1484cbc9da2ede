//! Errors that last: a sensor drifts, or the background of the whole site rises and falls.
//!
//! Each is an Ornstein–Uhlenbeck process, whose correlation falls by e over its memory. That is a Markov chain: its
//! value at one time depends only on that at the time before. So its precision is banded in time, and the work grows
//! in proportion to the readings, with any gaps and uneven times. A long memory makes it a random walk.

use super::term::{Chain, CovarianceTerm, FieldPrediction};
use super::{Field, Fields};
use crate::base::vector::ratio;
use crate::recovery::likelihood::Weights;
use crate::transport::{Physics, Timeline};

/// A memory is no shorter than the usual interval between readings, as it would then be independent noise.
const SHORTEST_MEMORY: f64 = 1.0;
/// A memory of so many times the whole record is a random walk for all purposes.
const LONGEST_MEMORY: f64 = 3.0;
/// Two readings that nearly share their time get a step of at least this deviation, which single precision can hold.
const LEAST_STEP: f64 = 1e-3;
/// The memories in intervals, and the sizes, from which a prediction picks. The search tunes them from there.
const FIRST_MEMORIES: [f64; 2] = [4.0, 40.0];
const FIRST_SIZES: [f64; 4] = [0.1, 0.3, 1.0, 3.0];

pub struct Lasting(pub Chain);

impl CovarianceTerm for Lasting {
    fn is_possible(&self, physics: &Physics, _sources: usize) -> bool {
        physics.is_series()
    }

    fn chain(&self) -> Option<Chain> {
        Some(self.0)
    }
}

/// One such process, with its times in the intervals of a timeline.
#[derive(Clone, Copy)]
pub struct Process {
    chain: Chain,
    pub memory: f64,
    /// Its standard deviation, over that of the independent noise.
    pub deviation: f64,
}

impl Process {
    /// `size` is the deviation of its step over one interval. The data tell that apart from the memory, whereas the
    /// deviation of a drift grows with it.
    fn new(chain: Chain, size: f64, memory: f64, timeline: &Timeline) -> Self {
        let record = timeline.times.last().copied().unwrap_or(0.0);
        let memory = memory.min(LONGEST_MEMORY * record).max(SHORTEST_MEMORY);
        Self { chain, memory, deviation: size / (-(-2.0 / memory).exp_m1()).sqrt() }
    }

    /// Returns the process of a field, if that is present and lasts.
    pub fn of(fields: Fields, field: Field, timeline: &Timeline) -> Option<Self> {
        Some(Self::new(field.term().chain()?, fields.size(field)?, fields.memory(field), timeline))
    }

    fn chain_of(&self, reading: usize, timeline: &Timeline) -> usize {
        if self.chain == Chain::OfEachSensor { timeline.sensor_of[reading] } else { 0 }
    }

    fn correlation(&self, gap: f64) -> f64 {
        (-gap / self.memory).exp()
    }
}

/// The coefficients of the lasting errors: one for each chain and time, in the order of time.
#[derive(Default)]
pub struct Chains {
    processes: Vec<Process>,
    /// For each process, the coefficient of each reading.
    coefficients: Vec<Vec<usize>>,
    /// For each coefficient, the one before it in its chain and their correlation.
    links: Vec<Option<(usize, f64)>>,
}

impl Chains {
    pub fn new(fields: Fields, timeline: &Timeline) -> Self {
        let processes: Vec<Process> =
            Field::ALL.into_iter().filter_map(|field| Process::of(fields, field, timeline)).collect();
        let (mut coefficients, mut links) = (vec![Vec::new(); processes.len()], Vec::new());
        // These are the last coefficient of each chain, and its time.
        let mut ends: Vec<Vec<Option<(usize, f64)>>> = vec![vec![None; timeline.sensors]; processes.len()];
        for (reading, &time) in timeline.times.iter().enumerate() {
            for (index, process) in processes.iter().enumerate() {
                let end = &mut ends[index][process.chain_of(reading, timeline)];
                let own = match *end {
                    Some((known, then)) if then == time => known,
                    before => {
                        links.push(before.map(|(previous, then)| (previous, process.correlation(time - then))));
                        links.len() - 1
                    }
                };
                *end = Some((own, time));
                coefficients[index].push(own);
            }
        }
        Self { processes, coefficients, links }
    }

    pub fn count(&self) -> usize {
        self.links.len()
    }

    /// Returns the coefficients of a reading that has this `weight`, each with the error that it stands for.
    pub fn of_reading(&self, reading: usize, weight: f64) -> impl Iterator<Item = (usize, f64)> {
        self.coefficients
            .iter()
            .zip(&self.processes)
            .map(move |(all, process)| (all[reading], process.deviation * weight))
    }

    /// Returns the combination of a coefficient and the one before it that is independent of all earlier ones, and has
    /// a variance of 1.
    pub fn step(&self, coefficient: usize) -> Vec<(u32, f32)> {
        let Some((previous, correlation)) = self.links[coefficient] else { return vec![(coefficient as u32, 1.0)] };
        let deviation = (1.0 - correlation * correlation).sqrt().max(LEAST_STEP);
        vec![(previous as u32, (-correlation / deviation) as f32), (coefficient as u32, deviation.recip() as f32)]
    }
}

/// What a Kalman filter makes of a residual under one process.
struct Filtered {
    /// By how much the sum of squares falls.
    explained: f64,
    log_determinant: f64,
}

fn filter(process: Process, timeline: &Timeline, weights: &Weights, residual: &[f64]) -> Filtered {
    #[derive(Clone)]
    struct State {
        time: f64,
        mean: f64,
        variance: f64,
    }
    let mut states = vec![State { time: 0.0, mean: 0.0, variance: 1.0 }; timeline.sensors];
    let mut filtered = Filtered { explained: 0.0, log_determinant: 0.0 };
    for (reading, (&value, &time)) in residual.iter().zip(&timeline.times).enumerate() {
        let state = &mut states[process.chain_of(reading, timeline)];
        let kept = process.correlation(time - state.time);
        let (mean, variance) = (kept * state.mean, 1.0 + kept * kept * (state.variance - 1.0));
        let loading = process.deviation * weights.as_ref().map_or(1.0, |weights| weights[reading]);
        let (innovation, spread) = (value - loading * mean, 1.0 + loading * loading * variance);
        filtered.explained += value * value - innovation * innovation / spread;
        filtered.log_determinant += spread.ln();
        *state =
            State { time, mean: mean + ratio(variance * loading * innovation, spread), variance: variance / spread };
    }
    filtered
}

/// Predicts what one more lasting error would make of `residual`. That is exact if there is no other field. `gain_of`
/// turns a reduction of the misfit into one of the deviance.
pub fn predict_lasting(
    chain: Chain,
    timeline: &Timeline,
    weights: &Weights,
    residual: &[f64],
    gain_of: impl Fn(f64) -> f64,
) -> Option<FieldPrediction> {
    let prediction = |memory: f64, size: f64| {
        let Filtered { explained, log_determinant } =
            filter(Process::new(chain, size, memory, timeline), timeline, weights, residual);
        FieldPrediction { range: memory, size, gain: gain_of(explained.max(0.0)) - log_determinant, explained }
    };
    let predictions = FIRST_MEMORIES.into_iter().flat_map(|memory| FIRST_SIZES.map(|size| prediction(memory, size)));
    predictions.filter(|prediction| prediction.gain > 0.0).max_by(|a, b| a.gain.total_cmp(&b.gain))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::{DMatrix, DVector};

    use super::super::{Correlation, Loadings};
    use super::*;
    use crate::base::random::Random;
    use crate::recovery::column::Column;
    use crate::transport::Sites;

    const COUNT: usize = 60;

    /// Three sensors are read at uneven times, some of them together and one twice at once.
    fn logs(random: &mut Random) -> Loadings {
        let mut time = 0.0;
        let mut next = |_| {
            time += if random.below(3) == 0 { 0.0 } else { random.between(0.1, 2.0) };
            (time, random.below(3))
        };
        let (times, sensor_of): (Vec<f64>, Vec<usize>) = (0..COUNT).map(&mut next).unzip();
        Loadings {
            sites: Sites::Points(sensor_of.iter().map(|&sensor| [sensor as f64, 0.0]).collect()).into(),
            timeline: Some(Arc::new(Timeline { sensors: 3, sensor_of, interval: 1.0, times })),
            anchor: [0.0; 2],
            flow: None,
            first_release: 0.0,
            last_reading: 1.0,
            spreadings: Default::default(),
        }
    }

    /// Writes the covariance down from its definition.
    fn covariance(fields: Fields, timeline: &Timeline, weights: &[f64]) -> DMatrix<f64> {
        let entry = |i: usize, j: usize| {
            let of_field = |(field, size): (Field, f64)| {
                let (memory, gap) = (fields.memory(field), (timeline.times[i] - timeline.times[j]).abs());
                let is_shared = field == Field::SharedDrift || timeline.sensor_of[i] == timeline.sensor_of[j];
                f64::from(is_shared) * size * size / (1.0 - (-2.0 / memory).exp()) * (-gap / memory).exp()
            };
            f64::from(i == j) + weights[i] * weights[j] * fields.iter().map(of_field).sum::<f64>()
        };
        DMatrix::from_fn(COUNT, COUNT, entry)
    }

    #[test]
    fn the_chains_and_the_filter_give_the_likelihood_of_the_dense_covariance() {
        let mut random = Random::new(8);
        let (loadings, residual) = (logs(&mut random), random.normals(COUNT));
        let timeline = loadings.timeline.as_deref().unwrap();
        let plain: Vec<f64> = (0..COUNT).map(|k| if k == 7 { 0.0 } else { random.between(0.3, 2.0) }).collect();
        let weights = Some(Arc::new(plain.clone()));
        let own = Fields::default().with(Field::SensorDrift, 0.7).with_memory(Field::SensorDrift, 5.0);
        let shared = |fields: Fields| fields.with(Field::SharedDrift, 1.3).with_memory(Field::SharedDrift, 30.0);
        for fields in [own, shared(Fields::default()), shared(own)] {
            let (dense, vector) = (covariance(fields, timeline, &plain), DVector::from_vec(residual.clone()));
            let (misfit, log_determinant) =
                (vector.dot(&dense.clone().cholesky().unwrap().solve(&vector)), dense.determinant().ln());

            let (correlation, mut column) =
                (Correlation::new(fields, &loadings, &weights).unwrap(), Column::from(residual.clone()));
            correlation.explain(&mut column);
            assert!((column.sum_of_squares() - misfit).abs() < 1e-3);
            assert!((correlation.log_determinant - log_determinant).abs() < 1e-3);

            if let [(field, _)] = fields.iter().collect::<Vec<_>>()[..] {
                let filtered = filter(Process::of(fields, field, timeline).unwrap(), timeline, &weights, &residual);
                assert!((vector.norm_squared() - filtered.explained - misfit).abs() < 1e-9);
                assert!((filtered.log_determinant - log_determinant).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn probes_have_the_inverse_covariance() {
        const DRAWS: usize = 4000;
        let mut random = Random::new(9);
        let loadings = logs(&mut random);
        let fields = Fields::default().with(Field::SensorDrift, 1.5).with_memory(Field::SensorDrift, 5.0);
        let correlation = Correlation::new(fields, &loadings, &None).unwrap();
        let mut sum = DMatrix::zeros(COUNT, COUNT);
        for _ in 0..DRAWS {
            let mut values = random.signs(COUNT);
            let mut column = Column::at(0, values.clone());
            correlation.explain_probe(&mut column, &mut random);
            correlation.remove(&column, &mut values);
            let probe = DVector::from_vec(values);
            sum += &probe * probe.transpose() / DRAWS as f64;
        }
        let expected = covariance(fields, loadings.timeline.as_deref().unwrap(), &[1.0; COUNT]).try_inverse().unwrap();
        assert!((sum - expected).amax() < 0.05);
    }
}
