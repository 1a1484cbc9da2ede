//! Keeps the puffs that were made last, as following the flow is slow.

use std::sync::{Arc, Mutex, PoisonError};

use super::path::Sums;
use crate::transport::Physics;

/// So many emissions are kept. A fit that tries a release time or a diffusivity goes back and forth between a few.
const MOST_EMISSIONS: usize = 8;
/// Together they may have so many puffs, which take 190 MB. That is one emission for a month of minutes.
const MOST_PUFFS: usize = 6_000_000;

/// The puffs of each visit.
pub type Emission = Vec<Vec<Emitted>>;

/// A puff before the spread and the turn of the vane are applied. Millions are kept, so its sums have single precision.
pub struct Emitted {
    pub mass: f64,
    sums: [f32; 6],
}

impl Emitted {
    pub fn new(mass: f64, sums: Sums) -> Self {
        Self { mass, sums: sums.map(|sum| (sum as f32).clamp(f32::MIN, f32::MAX)) }
    }

    /// What it has gained on its way.
    pub fn sums(&self) -> Sums {
        self.sums.map(f64::from)
    }
}

/// The release that puffs are made for.
#[derive(Clone, Copy, PartialEq)]
pub struct Variant {
    /// From the common time of release.
    pub delay: f64,
    /// The least deviation of a puff, in cells.
    pub narrowest: f64,
}

/// The last few, each with what it was made for.
#[derive(Default)]
pub struct EmissionCache(Mutex<Vec<(Key, Arc<Emission>)>>);

pub type Key = (Physics, Variant);

impl EmissionCache {
    /// Returns the emission for this key, and calls `make` only if it is not kept.
    pub fn get_or_make(&self, key: Key, make: impl FnOnce(&Key) -> Emission) -> Arc<Emission> {
        let all = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = all().iter().find(|(own, _)| *own == key) {
            return known.clone();
        }
        // The old ones go first, so that they and the new one never take more memory together.
        make_room(&mut all());
        let new = Arc::new(make(&key));
        let mut all = all();
        make_room(&mut all);
        all.insert(0, (key, new.clone()));
        new
    }
}

/// Drops the oldest, until there is room for one more of the size of the newest.
fn make_room(all: &mut Vec<(Key, Arc<Emission>)>) {
    let puffs: usize = all.first().map_or(0, |(_, newest)| newest.iter().map(Vec::len).sum());
    all.truncate((MOST_PUFFS / puffs.max(1)).clamp(1, MOST_EMISSIONS) - 1);
}
