//! The questions that take many runs.

pub mod first_scene;
pub mod horizon;
pub mod insight;
pub mod repeats;
pub mod spectrum;
pub mod sweep;
pub mod tuning;
pub mod twins;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::base::Cancel;

/// Calls `work` for 0, 1, … `count − 1` on all cores, in that order. A plain parallel loop would
/// let a thread that waits inside one solve start another, and hold many in memory at once.
fn for_each_index(count: usize, cancel: &Cancel, work: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    (0..rayon::current_num_threads()).into_par_iter().for_each(|_| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|index| *index < count) {
            cancel.check();
            work(index);
        }
    });
}

/// [`for_each_index`] with the results in order.
pub fn map_indices<T: Send + Sync>(count: usize, cancel: &Cancel, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let slots: Vec<std::sync::OnceLock<T>> = (0..count).map(|_| std::sync::OnceLock::new()).collect();
    for_each_index(count, cancel, |index| _ = slots[index].set(work(index)));
    slots.into_iter().filter_map(std::sync::OnceLock::into_inner).collect()
}
