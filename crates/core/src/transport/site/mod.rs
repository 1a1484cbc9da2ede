//! Any site: walls of each kind, solids, computed flows and anisotropy, by finite volumes.
//!
//! Each node, those on the walls included, has a volume of one cell round it. Between neighbouring
//! nodes runs an edge, and across that lies a face. Solids take their share of volumes and faces,
//! so that the result moves smoothly with an outline.

mod assembly;
mod cutting;
mod lattice;
mod potential;
mod scan;
#[cfg(test)]
mod tests;

pub use assembly::discretise;
pub use lattice::Embedding;
