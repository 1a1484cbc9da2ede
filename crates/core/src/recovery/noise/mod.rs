//! What a residual counts for: the readings' errors and limits, gross errors, and the background.

mod background;
mod column;
mod law;
mod limits;
mod misfit;
mod neighbours;
mod observed;

pub use background::{Projection, shapes, terms};
pub use column::Column;
pub use law::Law;
pub use misfit::{Misfit, Weighing};
pub use neighbours::{Neighbours, gross_deviations};
pub use observed::Observed;
