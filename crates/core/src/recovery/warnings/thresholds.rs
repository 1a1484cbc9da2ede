//! The numbers that decide when an answer is doubted.

/// The limits at which warnings are raised. They read the answer and change nothing in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WarningThresholds {
    /// Mass has left the domain if a release at a typical place keeps less than this share inside. The domain is
    /// judged apart from the answer, because a source that has left entirely cannot be among those found.
    pub retained_of_typical_release: f64,
    /// Mass has also left if the sources that were found keep less than this share inside, so that most of the
    /// evidence about them is gone.
    pub retained_of_found_sources: f64,

    /// A sensor is stuck if chance would repeat one value for that long in less than this share of all data sets. It is
    /// small, as the rounded readings of a smooth signal repeat more often than independent ones would.
    pub stuck_by_chance: f64,
    /// A calm is named if more than this share of the readings were taken in it.
    pub calm_share: f64,

    /// A plume must be this many cells wide, because sources and readings lie between nodes and are interpolated.
    pub cells_per_plume: f64,
    /// The cell Péclet number may reach this where absorbing walls or jumps in the flow make thin layers. Above it,
    /// central differences oscillate in them.
    pub peclet_with_layers: f64,
    /// The cell Péclet number may reach this where there is no layer to resolve.
    pub peclet_without_layers: f64,
    /// A spacing may exceed the needed one by this share, since a grid rounds it to fit whole cells into the domain.
    pub spacing_slack: f64,
    /// The grid is too coarse if its error is this share of the signal, which is about the error of good readings.
    pub grid_error: f64,
    /// A spacing that is advised against that error is this share of the one that would just do, as the error is
    /// only an estimate.
    pub spacing_margin: f64,
    /// A flow does not conserve mass if its divergence, or what runs into walls, is this share of its size. Less may
    /// come from sampling a sound flow on the grid.
    pub flow_imbalance: f64,
    /// A flow changes too fast if, within one period over which it is averaged, a parcel strays by this share of a
    /// plume's width,
    pub stray_in_plume_widths: f64,
    /// or by this many cells. Either would show in the readings.
    pub stray_in_cells: f64,
    /// The paper's scheme is of first order in time, and with fewer steps than this it is far from the true equation.
    pub paper_scheme_steps: f64,
    /// The one time of all readings is worth a remark if it differs from the final time by this share, which is more
    /// than the rounding of a file.
    pub reading_time_offset: f64,

    /// No model fits if the best leaves a residual of this share of the data's norm, and that is not plain noise.
    /// Proportional errors of this size are not plain noise either, as no instrument is so poor.
    pub unexplained_share: f64,
    /// Residuals are one-sided if those above the fit outnumber the others by so many standard deviations. Chance does
    /// that once in 700 trials, and ten wells that all read more than the fit are enough.
    pub sign_deviations: f64,
    /// Clusters of errors are worth a remark once this many readings count as one, which halves the information.
    pub design_effect: f64,
    /// It takes this many readings for each source, and as many again for the noise, to tell sources from noise.
    pub readings_per_source: usize,
    /// With fewer readings than this, a large residual may be noise or further sources,
    pub few_readings: usize,
    /// and a residual is large if it has this share of the data's sum of squares.
    pub large_residual: f64,

    /// Two sources have blended if they are closer than this many times the sum of their ellipses' long radii.
    pub blended_radii: f64,
    /// Sources without error bars have blended if the cosine between their responses is above this.
    pub blended_cosine: f64,
    /// Sources in one place are still told apart if their times differ by this many times the sum of their deviations.
    pub distinct_time_deviations: f64,
    /// Any source could be a close pair, and the result says how close. That is a reason for doubt beyond this many
    /// cells. Sound surveys of 24 wells with errors of 10 % reach 6 to 9.
    pub hidden_pair_cells: f64,
    /// The pair must also be this share of a plume's width apart, so that a finer grid alone raises no warning.
    pub hidden_pair_plume_widths: f64,
    /// A position is poorly determined if its ellipse reaches beyond this many cells, the tolerance by which answers
    /// are scored.
    pub vague_position_cells: f64,
    /// The ellipse must also reach beyond this share of a plume's width, so that a finer grid alone raises no warning.
    pub vague_position_plume_widths: f64,
    /// An intensity is poorly determined if its deviation is this share of it. Its 95 % interval is then ±50 %.
    pub vague_intensity: f64,
    /// A fitted quantity is hardly determined if its deviation is this share of a rough guess's.
    pub vague_quantity: f64,
    /// A fitted factor is at its limit once its logarithm has this share of the limit's, which allows for rounding.
    pub share_of_scale_limit: f64,
}

impl Default for WarningThresholds {
    fn default() -> Self {
        Self {
            retained_of_typical_release: 0.35,
            retained_of_found_sources: 0.5,
            stuck_by_chance: 1e-6,
            calm_share: 0.5,
            cells_per_plume: 1.5,
            peclet_with_layers: 2.0,
            peclet_without_layers: 6.0,
            spacing_slack: 0.005,
            grid_error: 0.02,
            spacing_margin: 0.9,
            flow_imbalance: 0.05,
            stray_in_plume_widths: 0.25,
            stray_in_cells: 1.0,
            paper_scheme_steps: 100.0,
            reading_time_offset: 0.01,
            unexplained_share: 0.6,
            sign_deviations: 3.0,
            design_effect: 2.0,
            readings_per_source: 10,
            few_readings: 100,
            large_residual: 0.1,
            blended_radii: 2.0,
            blended_cosine: 0.9,
            distinct_time_deviations: 4.0,
            hidden_pair_cells: 9.0,
            hidden_pair_plume_widths: 0.6,
            vague_position_cells: 2.0,
            vague_position_plume_widths: 0.15,
            vague_intensity: 0.25,
            vague_quantity: 0.4,
            share_of_scale_limit: 0.99,
        }
    }
}
