//! Sizes past which input is refused. `docs/presets.md` lists them.

pub(crate) const NODES: usize = 2_000_000;
/// Cubic weights need four nodes along each side.
pub(crate) const FEWEST_CELLS: usize = 4;
pub(crate) const TIME_STEPS: usize = 10_000;
/// Node updates in one application of L: a few seconds.
pub const WORK: f64 = 1e10;
pub(crate) const ITERATIONS: usize = 100_000;
pub const SOURCES: usize = 1_000;
/// Recovered sources in one answer.
pub const RECOVERED: usize = 200;
pub(crate) const REGIONS: usize = 256;
pub const VERTICES: usize = 2_000;
/// Of all regions together. Laying them on the grid takes time as the square of this.
pub(crate) const ALL_VERTICES: usize = 20_000;
/// Up to here readings are wells or sensors, each of which matters, rather than pixels.
pub const FEW_READINGS: usize = 1000;
pub const SENSORS: usize = 20_000;
/// Distinct times of readings: ten weeks of minutes, or a day of seconds.
pub const TIMES: usize = 100_000;
/// Of a table. That leaves a column for each of 5,000 times, and one for its errors.
pub const COLUMNS: usize = 10_000;
/// Places that each have an offset of their own.
pub const OFFSETS: usize = 300;
/// In a stack.
pub const FRAMES: usize = 500;
/// Readings in one plan.
pub const PLANNED: usize = 100;
pub const READINGS: usize = 4_200_000;
/// In a matrix or an array, before it is binned. As reals they take [`DATA_BYTES`].
pub const VALUES: usize = 32 << 20;
/// A matrix with more values than this is binned. A field of [`NODES`] is read back whole.
pub const UNBINNED_VALUES: usize = 2_200_000;
/// A picture with more pixels than this is binned.
pub const UNBINNED_PIXELS: usize = 800_000;
/// What binning leaves at most.
pub const BINNED: usize = 300_000;
/// The spread of a puff over its way. The most unstable air gives about 0.4.
pub(crate) const SPREAD: f64 = 10.0;
pub(crate) const SWEEP_POINTS: usize = 10_000;
pub const PRESET_BYTES: u64 = 8 << 20;
pub const DATA_BYTES: u64 = 256 << 20;
/// Magnitudes stay within this and its inverse, so that their products and squares fit a double.
pub(crate) const MAGNITUDE: f64 = 1e30;
/// Measured values are mass per area, which spans a wider range.
pub(crate) const READING_MAGNITUDE: f64 = 1e60;
