//! Keeps the puffs that were made last, as following the flow is slow.

use std::sync::{Arc, Mutex};

use super::path::Sums;
use crate::transport::Physics;

/// For each visit: the mass of each puff, and the sums that it has gained.
pub type Emission = Vec<Vec<(f64, Sums)>>;

/// The last few, each with the physics, the delay and the narrowest puff that it was made for.
#[derive(Default)]
pub struct EmissionCache(Mutex<Vec<(Key, Arc<Emission>)>>);

/// The physics, and the delay and the narrowest puff.
pub type Key = (Physics, [f64; 2]);

impl EmissionCache {
    /// Returns the emission for this key, and calls `make` only if it is not kept.
    pub fn get_or_make(&self, key: Key, make: impl FnOnce(&Key) -> Emission) -> Arc<Emission> {
        let known = self.0.lock().ok().and_then(|all| Some(all.iter().find(|(own, _)| *own == key)?.1.clone()));
        known.unwrap_or_else(|| {
            let new = Arc::new(make(&key));
            if let Ok(mut all) = self.0.lock() {
                all.insert(0, (key, new.clone()));
                all.truncate(8);
            }
            new
        })
    }
}
