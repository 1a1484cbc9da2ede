//! One chain: a state at each of several temperatures, of which the coldest samples the posterior.
//!
//! A hotter state sees noisier data, and so passes easily between answers that the posterior keeps apart. Neighbours
//! swap their states, which brings those answers down. Even and odd pairs take turns, so that a state keeps its
//! direction on the ladder (Syed and others, 2022).

use super::convergence::Summary;
use super::moves::glide::{self, Glide};
use super::moves::{Move, birth, shift, split};
use super::settings::PosteriorSettings;
use super::state::{Release, State};
use super::target::Target;
use crate::base::random::Random;
use crate::base::vector;

/// The stride of a glide adapts until this share of them is accepted.
const ACCEPTED: f64 = 0.5;
/// The least and the greatest stride. The chain starts at their geometric mean.
const STRIDES: [f64; 2] = [1e-3, 0.5];
/// Each glide varies its stride by a log-normal factor with this deviation, as no one stride suits every state.
const STRIDE_SCATTER: f64 = 0.25;
/// For each glide, so many of each of the other moves are tried. They cost far less.
const CHEAP_MOVES: usize = 2;
/// A change of the count is tried within each glide, of which this share are splits and merges.
const SHARE_OF_SPLITS: f64 = 0.6;
/// The bookkeeping for a vector costs as much as if it were longer by this.
const OVERHEAD: usize = 40;

/// The coldest state after a sweep.
pub struct Sample {
    pub releases: Vec<Release>,
    pub summary: Summary,
    /// How many of the releases show in the readings.
    pub seen: usize,
}

pub struct Chain {
    rungs: Vec<Rung>,
    random: Random,
    /// A sweep has so many glides at each temperature. It must not depend on the state, or it would bias the count.
    glides: usize,
    pub samples: Vec<Sample>,
    /// The multiplications that have been spent, roughly.
    pub work: f64,
}

struct Rung {
    temperature: f64,
    state: State,
    stride: f64,
}

impl Chain {
    pub fn new(start: &State, target: &Target, settings: &PosteriorSettings, seed: u64) -> Self {
        let count = start.members.len();
        let ratio = (settings.temperature_step / (count.max(3) as f64).sqrt()).exp();
        // Beyond the square of the signal, the data no longer count.
        let hottest = vector::sum_of_squares(&vector::difference(&target.data, &start.residual)).max(1.0);
        let temperatures = (0..settings.temperatures).map(|k| ratio.powi(k as i32)).take_while(|own| *own <= hottest);
        let rung = |temperature| Rung { temperature, state: start.clone(), stride: (STRIDES[0] * STRIDES[1]).sqrt() };
        Self {
            rungs: temperatures.map(rung).collect(),
            random: Random::new(seed),
            glides: count.div_ceil(glide::GROUP).max(1),
            samples: Vec::new(),
            work: 0.0,
        }
    }

    /// Moves every state, swaps neighbours, and notes the coldest.
    pub fn sweep(&mut self, target: &Target) {
        // The adaptation fades, so the chain still has the posterior as its limit (Roberts and Rosenthal, 2007).
        let gain = (1.0 + self.samples.len() as f64).powf(-0.6);
        for rung in &mut self.rungs {
            for _ in 0..self.glides {
                self.work += work_of_moves(rung.state.members.len(), target);
                rung.glide(target, gain, &mut self.random);
                (0..CHEAP_MOVES).for_each(|_| rung.jump(target, &mut self.random));
            }
        }
        for pair in self.rungs.iter_mut().skip(self.samples.len() % 2).collect::<Vec<_>>().chunks_exact_mut(2) {
            let [cold, hot] = pair else { unreachable!("the chunks are pairs") };
            let gain_of = |own: &Rung, other: &Rung| {
                let at = |misfit: f64| target.noise.log_likelihood(misfit, own.temperature);
                at(other.state.misfit) - at(own.state.misfit)
            };
            if self.random.uniform().ln() < gain_of(cold, hot) + gain_of(hot, cold) {
                std::mem::swap(&mut cold.state, &mut hot.state);
            }
        }
        let coldest = &self.rungs[0].state;
        self.samples.push(Sample {
            releases: coldest.releases(),
            summary: Summary::of(coldest, &target.space),
            seen: coldest.seen(),
        });
    }
}

impl Rung {
    /// Glides, and adapts the stride to whether that succeeds.
    fn glide(&mut self, target: &Target, gain: f64, random: &mut Random) {
        if self.state.members.is_empty() {
            return;
        }
        let (temperature, stride) = (self.temperature, self.stride * (STRIDE_SCATTER * random.normal()).exp());
        let jump = if random.chance(SHARE_OF_SPLITS) { split_or_merge(random) } else { birth_or_death(random) };
        let has_moved = Glide { target, temperature, stride }.make(&mut self.state, jump, random);
        self.stride *= (gain * (f64::from(has_moved) - ACCEPTED)).exp();
        self.stride = self.stride.clamp(STRIDES[0], STRIDES[1]);
    }

    /// Tries each of the moves that change one or two sources, and leave the others as they are.
    fn jump(&mut self, target: &Target, random: &mut Random) {
        for propose in [shift::propose, birth_or_death(random), split_or_merge(random)] {
            if let Some(proposal) = propose(&self.state.releases(), target, random) {
                self.state.consider(proposal, target, self.temperature, random);
            }
        }
    }
}

/// A move and its reverse are equally likely, which their ratios take for granted.
fn birth_or_death(random: &mut Random) -> Move {
    if random.chance(0.5) { birth::birth } else { birth::death }
}

fn split_or_merge(random: &mut Random) -> Move {
    if random.chance(0.5) { split::split } else { split::merge }
}

/// Returns the multiplications in one round of moves among so many sources, roughly.
fn work_of_moves(sources: usize, target: &Target) -> f64 {
    /// A response adds up those of so many nodes.
    const NODES: usize = 16;
    /// A glide makes one for each of its two valleys, and one for each of its three points.
    const LINEARISATIONS: usize = 5;
    let unknowns = sources.min(glide::GROUP) * (1 + target.space.axes.len());
    let vectors = LINEARISATIONS * unknowns * (NODES + unknowns / 2) + (sources + 3 * CHEAP_MOVES) * NODES;
    (vectors * (target.data.len() + OVERHEAD)) as f64
}
