//! Measured data from files as people save them. A silent misread is the worst fault, so every part of a file
//! goes into an account, what is assumed goes into the notes, and what is ambiguous is an error that names the
//! setting to use.
//!
//! `formats` takes a file apart into a `Content` of cells, matrices and pictures. In a table, `cells` gives each
//! cell a type, and `coordinates`, `companions`, `times` and `places` give the `columns` their roles by those types,
//! with `names` as hints. `leftovers` answers for the rest.

mod arrays;
mod backdrop;
mod calendar;
mod cells;
mod columns;
mod companions;
mod content;
mod coordinates;
mod crs;
mod degrees;
mod draft;
mod film;
mod flow;
mod footprints;
mod formats;
mod laboratory;
mod lattice;
mod leftovers;
mod marks;
mod matrix;
mod names;
mod numbers;
mod outline;
mod parts;
mod picture;
mod places;
mod selection;
mod sheet;
mod sources;
mod table;
#[cfg(test)]
mod tests;
mod text_matrix;
mod time_headings;
mod time_hints;
mod timeline;
mod times;
mod units;
mod unsettled;
mod zones;

pub use content::Content;
pub use draft::Import;
pub use formats::EXTENSIONS;
pub use parts::Choices;
pub use selection::Group;
pub use times::NONE as NO_TIME_COLUMN;
