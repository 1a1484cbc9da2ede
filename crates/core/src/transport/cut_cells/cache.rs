//! Keeps the cut cells that were made last.

use std::sync::{Arc, Mutex};

use super::CutCells;
use crate::scenario::Region;
use crate::transport::Grid;
use crate::transport::current::Current;
use crate::transport::variation::Period;

/// All that the cut cells depend on.
#[derive(PartialEq)]
pub struct CacheKey {
    pub grid: Grid,
    pub regions: Vec<Region>,
    pub current: Current,
    pub velocity: [f64; 2],
}

/// The last few sets of cut cells, shared by a physics and all that are made from it: a fit changes the
/// diffusivity many times, and a flow takes long to compute.
#[derive(Clone, Default)]
pub struct CutCellCache(Arc<Mutex<Vec<Kept>>>);

/// A flow that changes has cut cells for each of its periods.
type Kept = (CacheKey, Vec<(Option<Period>, Arc<CutCells>)>);

impl PartialEq for CutCellCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for CutCellCache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("CutCellCache")
    }
}

impl CutCellCache {
    /// Returns the cut cells of this site and period, and calls `make` only if they are not kept.
    pub fn get_or_make(&self, key: CacheKey, period: Option<Period>, make: impl FnOnce() -> CutCells) -> Arc<CutCells> {
        let known = self.0.lock().ok().and_then(|all| {
            let (_, periods) = all.iter().find(|(own, _)| *own == key)?;
            Some(periods.iter().find(|(own, _)| *own == period)?.1.clone())
        });
        known.unwrap_or_else(|| {
            let cut_cells = Arc::new(make());
            if let Ok(mut all) = self.0.lock() {
                match all.iter_mut().find(|(own, _)| *own == key) {
                    Some((_, periods)) => periods.push((period, cut_cells.clone())),
                    None => all.insert(0, (key, vec![(period, cut_cells.clone())])),
                }
                all.truncate(4);
            }
            cut_cells
        })
    }
}
